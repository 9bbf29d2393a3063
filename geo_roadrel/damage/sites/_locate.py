"""Put damage sites on the roads: those of a list, and those that the hazard maps show."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from geo_roadrel.damage.causes._list import CAUSES
from geo_roadrel.network._causes import seen_open
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network.places._driveways import DRIVEWAY, SHARED_ENTRANCE
from geo_roadrel.network.places._known_closures import locate_closures
from geo_roadrel.network.places._places import distinct_names
from geo_roadrel.readers.clearing._sites import SiteList
from geo_roadrel.support._arrays import Floats, Ints
from geo_roadrel.support._notes import Notes

_NOT_SAID = {
    "name": "", "kind": "", "size": "", "hours": np.nan, "volume_m3": np.nan, "length_m": np.nan,
    "deadline_h": np.nan, "most_crews": -1, "state": "waiting", "crew": "", "start_h": np.nan,
    "end_h": np.nan, "left_h": np.nan, "mapped": False,
}  # fmt: skip
_NO_SPANS = pd.DataFrame({"site": [0], "built": [0], "start": [0.0], "end": [0.0]}).iloc[:0]


@dataclass(frozen=True)
class DamageSites:
    """Sites on the roads. Their positions stay valid when places cut the links.

    `facts` has the columns of `SiteList.facts`, and `mapped` for a site that only a hazard map
    shows. In `spans`, `site` blocks the uncut link `built` from the fraction `start` to `end`.
    """

    facts: pd.DataFrame
    spans: pd.DataFrame

    @classmethod
    def none(cls) -> Self:
        return cls(pd.DataFrame([_NOT_SAID]).iloc[:0], _NO_SPANS)

    def __len__(self) -> int:
        return len(self.facts)

    def blocks(self, network: RoadNetwork) -> tuple[Ints, Ints, Floats]:
        """Both ends of each span, or its one point, as a site, a link and a fraction of that."""
        spans = self.spans
        ends = pd.concat([spans.assign(at=spans["start"]), spans.assign(at=spans["end"])])
        ends = ends.drop_duplicates(["site", "built", "at"]).sort_values("site", kind="stable")
        link, along = on_links(network, ends["built"].to_numpy(), ends["at"].to_numpy())
        return ends["site"].to_numpy(np.int64), link, along


def on_links(network: RoadNetwork, built: Ints, at: Floats) -> tuple[Ints, Floats]:
    """The link and the fraction of it at which each fraction of an uncut link lies."""
    # A base's driveway shares `built` with the street that it joins.
    links = np.flatnonzero(~np.isin(network.link.road_class, [DRIVEWAY, SHARED_ENTRANCE]))
    low, high = network.along_built(links, 0.0), network.along_built(links, 1.0)
    found, along = part_at(network.link.built[links], low, high, built, at)
    return links[found], along


def part_at(
    whole: Ints, low: Floats, high: Floats, wanted: Ints, at: Floats
) -> tuple[Ints, Floats]:
    """Find positions among parts, of which part i runs from `low[i]` to `high[i]` of `whole[i]`.

    Returns the part and the fraction of it. A position where two parts meet is on the later one.
    """
    keys = whole + low / 2
    order = np.argsort(keys, kind="stable")
    part = order[np.searchsorted(keys[order], wanted + at / 2, side="right") - 1]
    return part, ((at - low[part]) / np.maximum(high[part] - low[part], 1e-12)).clip(0, 1)


def place_sites(network: RoadNetwork, listed: SiteList, notes: Notes) -> DamageSites:
    """A site that is given by an id lies in the middle of its link. One on no road is left out."""
    table = listed.table
    if len(table) == 0:
        return DamageSites.none()
    found = locate_closures(network, table, notes)
    start, end = found.start, found.end
    if table.geometry is None:
        start = end = np.full(len(start), 0.5)
    rows, site = np.unique(found.row, return_inverse=True)
    # An area is the damage itself. A line is often the whole section that is closed because of it.
    covered_m = np.bincount(found.row, (end - start) * network.distance[found.link], len(table))
    drawn_m = pd.Series(covered_m).where(table.has_shapes(2) & (covered_m > 0))
    facts = listed.facts.assign(length_m=listed.facts["length_m"].fillna(drawn_m), mapped=False)
    facts = facts.iloc[rows].reset_index(drop=True)
    spans = {
        "site": site,
        "built": network.link.built[found.link],
        "start": network.along_built(found.link, start),
        "end": network.along_built(found.link, end),
    }
    names = distinct_names(facts["name"].tolist(), notes)
    return DamageSites(facts.assign(name=names), pd.DataFrame(spans))


def has_mapped_sites(network: RoadNetwork) -> bool:
    """Whether a hazard map shows damage that has happened, on the roads or beside them."""
    return any(cause.blocked(network) is not None for cause in CAUSES)


def with_mapped_sites(network: RoadNetwork, sites: DamageSites, notes: Notes) -> DamageSites:
    """Add a site for each mapped area, such as a slide, on each link that it blocks.

    One on a road that was seen to be open is no site. One at a listed site is a part of that, so
    the list can give its hours, or say that it is done.
    """
    for cause in CAUSES:
        blocked = cause.blocked(network)
        if blocked is None:
            continue
        pieces = pd.DataFrame(vars(blocked)).rename(columns={"link": "built"})
        middle = (blocked.start + blocked.end) / 2
        pieces = pieces[~seen_open(network)[on_links(network, blocked.link, middle)[0]]]
        sites = _with_pieces(network, sites, pieces, cause.site_kind, notes)
    return sites


def _with_pieces(
    network: RoadNetwork, sites: DamageSites, pieces: pd.DataFrame, kind: str, notes: Notes
) -> DamageSites:
    found = pieces.groupby(["area", "built"], as_index=False).agg(
        start=("start", "min"), end=("end", "max"), length_m=("length_m", "sum")
    )
    found["site"] = _listed_at(network, sites, found)
    is_new = found["site"] < 0
    new, known = found[is_new], found[~is_new]
    # The numbers are those of the areas, so a name stays the same when other sites come or go.
    branch = found.groupby("area").cumcount()[is_new]
    names = [
        f"S{a + 1}" + (f"-{b + 1}" if b else "") for a, b in zip(new["area"], branch, strict=True)
    ]
    said = {"name": names, "kind": kind, "length_m": new["length_m"].to_numpy(), "mapped": True}
    added = pd.DataFrame(_NOT_SAID | said)
    found.loc[is_new, "site"] = len(sites) + np.arange(len(new))

    # A listed site that says nothing of its size takes that of the map.
    facts = sites.facts.copy()
    buried_m = known.groupby("site")["length_m"].sum().reindex(facts.index)
    facts["kind"] = facts["kind"].mask(buried_m.notna() & (facts["kind"] == ""), kind)
    facts["length_m"] = facts["length_m"].fillna(buried_m.where(facts["size"] == ""))
    facts = pd.concat([facts, added], ignore_index=True) if len(facts) else added
    notes.tell("sites_mapped", count=len(new), listed=len(known))
    spans = pd.concat([sites.spans, found[sites.spans.columns]], ignore_index=True)
    return replace(
        sites, facts=facts.assign(name=distinct_names(list(facts["name"]), notes)), spans=spans
    )


def _listed_at(network: RoadNetwork, sites: DamageSites, found: pd.DataFrame) -> Ints:
    """For each mapped site, the listed one that lies on it or has it nearest, or else -1."""
    pairs = found.reset_index(names="found").merge(
        sites.spans, on="built", suffixes=("", "_listed")
    )
    built_m = pd.Series(network.distance).groupby(network.link.built).sum()
    apart = np.maximum(pairs["start"] - pairs["end_listed"], pairs["start_listed"] - pairs["end"])
    pairs["apart_m"] = apart.clip(lower=0) * built_m[pairs["built"]].to_numpy()
    pairs = pairs[pairs["apart_m"] <= network.settings.closures.max_snap_m]
    pairs = pairs.sort_values("apart_m", kind="stable")
    pairs = pairs[(pairs["apart_m"] == 0) | ~pairs["site"].duplicated()].drop_duplicates("found")
    listed = np.full(len(found), -1)
    listed[pairs["found"].to_numpy(np.int64)] = pairs["site"]
    return listed
