"""What a network remembers of the file that it was built from."""

from dataclasses import dataclass, field, replace

import numpy as np

from geo_roadrel.readers.formats._table import Geometries, Table
from geo_roadrel.readers.roads._own_ids import LinkIds
from geo_roadrel.readers.roads._units import Conventions
from geo_roadrel.support._arrays import Floats, Ints

_ROUNDING_M = 0.05
_LEAST_FRACTION = 1e-12


@dataclass(frozen=True)
class Origin:
    """The file's rows, and the segments of them that each link was built from.

    A network's link column `built` is the link's number here, or -1. Its column `part` is the
    fraction of that link that it covers.
    """

    table: Table
    link: Ints
    feature: Ints
    share: Floats  # of the feature's length
    length: Floats
    ends: Ints  # two vertices for each segment
    # Driveways and private ways, in the network's CRS. They are not links, but a base may use its
    # own to reach the street.
    private_ways: Geometries = field(default_factory=lambda: np.empty(0, object))
    conventions: Conventions = field(default_factory=Conventions)
    link_ids: LinkIds | None = None
    # (feature, link) rows for features merged into a link as its duplicate or other carriageway.
    absorbed: Ints = field(default_factory=lambda: np.empty((0, 2), np.int64))
    # Where each segment starts and ends, as fractions of its link. None if each is a whole link.
    span: Floats | None = None
    # Each segment's lanes, with those of the other carriageway. None if they are its link's.
    lanes: Floats | None = None

    @property
    def highest_link_id(self) -> int:
        """Ids that are made up start above this."""
        return 0 if self.link_ids is None else self.link_ids.highest

    def between(self, link: Ints, start: Floats, end: Floats, length_m: Floats) -> "Origin":
        """The `Origin` of stretches of links, each from the fraction `start` to `end`.

        Stretch i becomes link i. `length_m` is the length of each stretch's whole link.
        """
        span = np.tile([0.0, 1.0], (len(self.link), 1)) if self.span is None else self.span
        # A cut at the joint of two features may miss it by a rounding error.
        end = np.maximum(end, start + _LEAST_FRACTION)
        slack = np.minimum(_ROUNDING_M / np.maximum(length_m, _ROUNDING_M), (end - start) / 4)
        # Offset each link's fractions by 2 × its number, so that one sorted search serves all.
        order = np.argsort(2 * self.link + span[:, 1], kind="stable")
        ends = (2 * self.link + span[:, 1])[order]
        first = np.searchsorted(ends, 2 * link + start + slack * (start > 0))
        last = np.searchsorted(ends, 2 * link + np.where(end < 1, end - slack, 1.0))
        last = np.minimum(last, np.searchsorted(ends, 2 * link + 1.5) - 1)
        count = np.where(link >= 0, last - np.minimum(first, last) + 1, 0)
        stretch = np.repeat(np.arange(len(link)), count)
        segment = order[(last + 1 - np.cumsum(count))[stretch] + np.arange(len(stretch))]
        inside = span[segment].clip(start[stretch, None], end[stretch, None])
        part = np.diff(inside)[:, 0] / np.maximum(np.diff(span[segment])[:, 0], 1e-300)
        return replace(
            self,
            link=stretch,
            feature=self.feature[segment],
            share=self.share[segment] * part,
            length=self.length[segment] * part,
            ends=self.ends[segment] if len(self.ends) else self.ends,
            span=(inside - start[stretch, None]) / (end - start)[stretch, None],
            lanes=None if self.lanes is None else self.lanes[segment],
        )
