"""Goals whose figure is a weighted mean over several earthquakes.

They take the chances under all earthquakes end to end, `size` for each, as `Works.stacked` has
them. A work then raises its links under every earthquake at once.
"""

from collections.abc import Iterator, Sequence
from typing import Generic, TypeVar

import numpy as np

from geo_roadrel.connectivity._graph import safe_log
from geo_roadrel.planning._goals import Connection, Forecast, Reached, Value
from geo_roadrel.support._arrays import Floats, weighted_mean

One = TypeVar("One", Connection, Reached)


class _Mean(Generic[One]):
    def __init__(self, weights: Floats, goals: Sequence[One], size: int) -> None:
        self._weights = weights
        self._goals: Sequence[One] = goals
        self.links = np.concatenate([at * size + goal.links for at, goal in enumerate(goals)])

    def _each(self, p: Floats) -> Iterator[tuple[One, Floats]]:
        return zip(self._goals, np.split(p, len(self._goals)), strict=True)

    def _mean(self, values: Sequence[Value]) -> Value:
        """The earthquakes share their random numbers, so errors are added in full."""
        figure = float(weighted_mean(self._weights, [value.figure for value in values]))
        return Value(
            figure=figure,
            std_error=float(self._weights @ [value.std_error for value in values]),
            score=figure,
            work=sum(value.work for value in values),
            by_earthquake=tuple(value.figure for value in values),
        )

    def possible(self, p: Floats) -> bool:
        return any(goal.possible(own) for goal, own in self._each(p))


class MeanConnection(_Mean[Connection]):
    def value(self, p: Floats) -> Value:
        mean = self._mean([goal.value(own) for goal, own in self._each(p)])
        return mean._replace(score=float(self._goals[0].score(safe_log(mean.figure))))

    def forecast(self, p: Floats) -> Forecast | None:
        mean, slopes = self.value(p), []
        shares = self._weights * mean.by_earthquake / max(mean.figure, 1e-300)
        for share, (goal, own) in zip(shares, self._each(p), strict=True):
            if (forecast := goal.forecast(own)) is None:
                return None
            slopes.append(share * forecast[0])
        return np.concatenate(slopes), self._goals[0].score_change(safe_log(mean.figure))


class MeanReached(_Mean[Reached]):
    def measure(self, p: Floats) -> tuple[Value, Floats]:
        """The value, and each node's chance of being reached."""
        values, reach = zip(*(goal.measure(own) for goal, own in self._each(p)), strict=True)
        by_batch = self._weights @ np.array([value.by_batch for value in values])
        return self._mean(values)._replace(by_batch=by_batch), weighted_mean(self._weights, reach)

    def value(self, p: Floats) -> Value:
        return self.measure(p)[0]

    def forecast(self, p: Floats) -> Forecast:
        slopes = np.array([goal.forecast(own)[0] for goal, own in self._each(p)])
        return (self._weights[:, None] * slopes).ravel(), lambda change: change
