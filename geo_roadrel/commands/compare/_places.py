"""The roads and the communities that change most, in the report of `compare`."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import shapely

from geo_roadrel.commands.compare._summary import NOISE, ComparisonSummary
from geo_roadrel.outputs._figures import headcount, length, percent
from geo_roadrel.outputs._gazetteer import Gazetteer
from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs.maps._themes import Shade, Theme, themed
from geo_roadrel.outputs.report._blocks import cut_short, table_of, translator
from geo_roadrel.outputs.report._page import Block, Grid, Section
from geo_roadrel.outputs.report._road_spots import runs
from geo_roadrel.outputs.report._spots import Spot, middle_of, numbered
from geo_roadrel.support._arrays import Ints

KINDS = ("added", "stronger", "weaker", "removed")
_COLOURS = {"added": "#332288", "stronger": "#117733", "weaker": "#ff2e88", "removed": "#8c510a"}
_MARKED = 5
_LISTED = 15


def _label(links: pd.DataFrame, lang: str) -> str:
    """For links that all change in one way."""
    kind = links["change"].iloc[0]
    closed = kind == "weaker" and (links["reliability"] == 0).all()
    return translator(lang)(f"change.{'closed' if closed else kind}")


@dataclass(frozen=True)
class ChangedRoads:
    study: Study[ComparisonSummary]
    lang: str

    @cached_property
    def _all(self) -> list[Ints]:
        """Rows of the layer `links`, in runs that change in one way, the largest change first."""
        links = self.study.layers["links"]
        bundles: list[Ints] = []
        for kind in KINDS:
            rows = np.flatnonzero(links["change"] == kind)
            bundles += list(rows[:, None]) if kind == "removed" else runs(self.study.network, rows)
        before, after = (
            links[c].fillna(0).to_numpy() for c in ("reliability_before", "reliability")
        )
        return sorted(bundles, key=lambda rows: -abs(after[rows].prod() - before[rows].prod()))

    @cached_property
    def _listed(self) -> list[pd.DataFrame]:
        return [self.study.layers["links"].iloc[rows] for rows in self._all[:_LISTED]]

    def _shape(self, links: pd.DataFrame) -> shapely.Geometry | None:
        if self.study.network.plane is None:
            return None
        return shapely.multilinestrings(np.asarray(links.geometry.array, object))

    def _names(self) -> list[str]:
        """A removed road is not in the network, and goes by its own name or by where it lay."""
        gazetteer, size = Gazetteer.of(self.study, self.lang), len(self.study.network.tail)
        present = iter(
            gazetteer.stretches([rows for rows in self._all[:_LISTED] if rows[0] < size])
        )
        names = []
        for links in self._listed:
            first, shape = links.iloc[0], self._shape(links)
            if first["change"] != "removed":
                names.append(next(present))
            elif shape is None:
                names.append(f"{first['name']} {first['u']}–{first['v']}".strip())
            else:
                middle = shapely.get_coordinates(middle_of(shapely.get_parts(shape)))
                names += gazetteer.places(middle, [first["name"]])
        return names

    @cached_property
    def _cells(self) -> list[tuple[str, str, str]]:
        """Each listed road's change, its length, and its chance before and after."""
        return [
            (
                _label(links, self.lang),
                length(links["changed_m"].sum(skipna=False)),
                " → ".join(
                    percent(links[column].prod(skipna=False))
                    for column in ("reliability_before", "reliability")
                ),
            )
            for links in self._listed
        ]

    @cached_property
    def spots(self) -> list[Spot]:
        t, spots = translator(self.lang), []
        names = self._names() if self._listed else []
        for links, name, (change, extent, chances) in zip(
            self._listed, names, self._cells, strict=True
        ):
            lines = [
                t("compare.road_line", change=change, length=extent),
                f"{t('word.stays_open')}: {chances}",
            ]
            spots.append(Spot(self._shape(links), name, lines))
        return numbered(spots, _MARKED)

    @cached_property
    def _labels(self) -> dict[str, str]:
        """For each kind of change that there is."""
        links = self.study.layers["links"]
        of_kind = {kind: links[links["change"] == kind] for kind in KINDS}
        return {kind: _label(rows, self.lang) for kind, rows in of_kind.items() if len(rows)}

    def theme(self) -> Theme:
        shades = [
            Shade(text, _COLOURS[kind], kind, size=4.0) for kind, text in self._labels.items()
        ]
        rest = Shade(translator(self.lang)("change.same"), "#aab0b8", size=0.7)
        return themed("changes", self.lang, "links", "change", shades, rest=rest)

    def spot_of_each_link(self) -> list[Spot | None]:
        of_link: list[Spot | None] = [None] * len(self.study.layers["links"])
        for rows, spot in zip(self._all, self.spots, strict=False):
            for row in rows:
                of_link[row] = spot
        return of_link

    def sections(self) -> list[Section]:
        t, summary = translator(self.lang), self.study.figures
        if not self.spots:
            return []
        totals = [
            (text, length(1000 * summary.changed_km[kind])) for kind, text in self._labels.items()
        ]
        head = [t(key) for key in ("word.road", "compare.change", "word.length", "word.stays_open")]
        rows = [(spot.title, *cells) for spot, cells in zip(self.spots, self._cells, strict=True)]
        table = Grid(head, rows, text_columns=2, brief=True, spots=self.spots)
        blocks: list[Block] = [
            Grid([t("compare.change"), t("word.length")], totals),
            *cut_short(table, self.lang, "links", _LISTED, len(self._all)),
        ]
        return [Section(t("compare.roads"), blocks)]


@dataclass(frozen=True)
class ChangedPlaces:
    """The settlements, or else the rows of the population file, where the count changes most."""

    study: Study[ComparisonSummary]
    lang: str

    @cached_property
    def layer(self) -> str | None:
        return next((n for n in ("settlements", "communities") if n in self.study.layers), None)

    @cached_property
    def _changed(self) -> pd.DataFrame:
        """Those that change by more than chance would explain, the largest change first."""
        if self.layer is None:
            return pd.DataFrame()
        places = self.study.layers[self.layer]
        size = places["cut_off_change"].abs()
        size = size[(size >= 0.5) & (size > NOISE * places["std_error"])]
        return places.loc[size.sort_values(ascending=False, kind="stable").index]

    @cached_property
    def _spots(self) -> list[Spot]:
        t, rows = translator(self.lang), self._changed.head(_LISTED)
        names, shapes, xy = list(rows["name"]), [None] * len(rows), None
        gazetteer = Gazetteer.of(self.study, self.lang)
        if hasattr(rows, "geometry"):
            shapes = list(rows.geometry)
            xy = shapely.get_coordinates(shapely.centroid(shapes))
        if self.layer == "settlements":
            names = gazetteer.labels(names, list(rows["municipality"]), xy, with_municipality=True)
        elif xy is not None:
            names = gazetteer.places(xy, names)
        counts = (map(headcount, rows[column]) for column in ("cut_off_before", "cut_off"))
        return [
            Spot(shape, name, [t("compare.cut_off_line", before=then, after=now)])
            for shape, name, then, now in zip(shapes, names, *counts, strict=True)
        ]

    def sentence(self) -> str:
        """Who gains or loses most."""
        if self._changed.empty:
            return ""
        key = "compare.loses" if self._changed["cut_off_change"].iloc[0] > 0 else "compare.gains"
        return translator(self.lang)(key, name=self._spots[0].title)

    def sections(self) -> list[Section]:
        if self.layer is None or self._changed.empty:
            return []
        t, rows = translator(self.lang), self._changed.head(_LISTED)
        columns = {
            t("word.place"): [spot.title for spot in self._spots],
            t("people.people"): list(map(headcount, rows["people"])),
            t("compare.cut_off_before"): list(map(headcount, rows["cut_off_before"])),
            t("compare.cut_off_after"): list(map(headcount, rows["cut_off"])),
        }
        table = table_of(columns, spots=self._spots)
        blocks = cut_short(table, self.lang, self.layer, _LISTED, len(self._changed))
        return [Section(t("compare.places"), blocks)]
