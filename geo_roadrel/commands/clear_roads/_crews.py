"""Each crew, where it starts, and what it is doing when the plan is made again."""

import re

import numpy as np
import pandas as pd

from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network.places._places import Placed, distinct_names, find_node, place_points
from geo_roadrel.planning.clearing._problem import DAY_H
from geo_roadrel.readers.clearing._crews import CrewList
from geo_roadrel.readers.clearing._sites import SiteList
from geo_roadrel.support._arrays import Bools, Floats, Ints
from geo_roadrel.support._decode import plain
from geo_roadrel.support._errors import InputError
from geo_roadrel.support._messages import Message
from geo_roadrel.support._notes import Notes
from geo_roadrel.support._text import listing

OVERDUE_H = 1.0  # the work assumed to be left at a site that should have been done by now


def each_crew(listed: CrewList, notes: Notes) -> pd.DataFrame:
    """One row for each crew, with its `row` of the file and that row's name as `company`."""
    facts = listed.facts.assign(row=np.arange(len(listed.facts)), company=listed.facts["name"])
    crews = facts.loc[facts.index.repeat(facts["count"])]
    number = crews.groupby("row").cumcount() + 1
    names = [
        name if count == 1 else f"{name}-{at}"
        for name, count, at in zip(crews["name"], crews["count"], number, strict=True)
    ]
    return crews.assign(name=distinct_names(names, notes)).reset_index(drop=True)


def with_crews_at_sites(sites: SiteList, crews: pd.DataFrame) -> SiteList:
    """Add `crew_names` to the facts: the crews that each row names, as the crews' file has them."""
    by_name = {plain(name): name for name in crews["name"]}
    members = crews.groupby(crews["company"].map(plain))["name"].agg(list).to_dict()
    busy: dict[str, int] = {}
    named: list[tuple[str, ...]] = [()] * len(sites.facts)
    words_of = [
        [cell]
        if cell in by_name | members
        else list(filter(None, re.split(r" *[;,、・/+&] *", cell)))
        for cell in map(plain, sites.facts["crew"])
    ]
    # A row that names only a company gets one of its crews that no other row names.
    for at in sorted(range(len(named)), key=lambda at: not set(words_of[at]) <= set(by_name)):
        is_done = sites.facts["state"][at] == "done"
        for word in words_of[at]:
            choices = [by_name[word]] if word in by_name else members.get(word, [])
            if is_done:
                named[at] += tuple(choices) if len(choices) == 1 else ()
                continue
            name = next((name for name in choices if name not in busy), None)
            if name is None:
                raise _crew_error(sites, at, [busy[name] for name in choices], crews)
            busy[name] = at
            named[at] += (name,)
    return SiteList(sites.table, sites.facts.assign(crew_names=pd.Series(named, dtype=object)))


def _crew_error(sites: SiteList, at: int, elsewhere: list[int], crews: pd.DataFrame) -> InputError:
    where = sites.table.where(at)
    if elsewhere:
        return InputError(
            Message(
                '{where}: the crew "{crew}" is at work at {site} too. Mark one of the two as done, '
                "or as waiting.",
                where=where,
                crew=sites.facts["crew"][at],
                site=sites.facts["name"][elsewhere[0]],
            )
        )
    return InputError(
        Message(
            '{where}: there is no crew "{crew}". The crews are: {names}.',
            where=where,
            crew=sites.facts["crew"][at],
            names=listing(crews["name"], 12),
        )
    )


def place_crews(
    network: RoadNetwork, listed: CrewList, crews: pd.DataFrame, bases: Placed, notes: Notes
) -> tuple[RoadNetwork, pd.DataFrame]:
    """The crews with their `node`, by position. One that is far from every road is left out."""
    assert listed.points.xy is not None
    has_id = listed.facts["node"].to_numpy() != ""
    by_position: Bools = np.isfinite(listed.points.xy.sum(axis=1))
    if network.plane is None:
        by_position &= ~has_id & (listed.facts["base"].to_numpy() == "")
    nodes = np.full(len(by_position), -1)
    for row in np.flatnonzero(~by_position).tolist():
        where, facts = listed.table.where(row), listed.facts.iloc[row]
        if has_id[row]:
            nodes[row] = find_node(network, facts["node"], where)
        else:
            nodes[row] = _node_of_base(network, bases, facts["base"], where)
    if by_position.any():
        points, settings = listed.points.take(by_position), network.settings.crews
        network, placed = place_points(network, points, settings, notes, as_given=True)
        nodes[np.flatnonzero(by_position)[placed.rows]] = placed.nodes
    at_base = pd.Series(bases.names, bases.nodes).reindex(nodes[crews["row"]]).fillna("")
    crews = crews.assign(node=nodes[crews["row"]], base=at_base.to_numpy(object))
    return network, crews[crews["node"] >= 0].reset_index(drop=True)


def _node_of_base(network: RoadNetwork, bases: Placed, name: str, where: str) -> int:
    """On a link table, a node's id will do in place of a base's name."""
    known = [plain(base) for base in bases.names]
    if plain(name) in known:
        return int(bases.nodes[known.index(plain(name))])
    if network.listed and name in network.node_ids.map(str):
        return find_node(network, name, where)
    raise InputError(
        Message(
            '{where}: there is no base "{name}". The bases are: {names}.',
            where=where,
            name=name,
            names=listing(bases.names, 12),
        )
    )


def shift_hours(crews: pd.DataFrame, until_h: float) -> Floats:
    """The hours that each crew's shifts have had by some hour."""
    days, rest_h = np.divmod((until_h - crews["start_h"].to_numpy(np.float64)).clip(0), DAY_H)
    shift_h = crews["shift_h"].to_numpy(np.float64)
    hours: Floats = days * shift_h + np.minimum(rest_h, shift_h)
    return hours


def work_so_far(
    facts: pd.DataFrame, crews: pd.DataFrame, now_h: float, notes: Notes
) -> tuple[Floats, Ints]:
    """The hours of work left at each site, and the site at which each crew stands, or -1.

    A crew that is not at work stands at the last site that it has done.
    """
    left_h, at_site = facts["hours"].to_numpy(np.float64, copy=True), np.full(len(crews), -1)
    begun = facts[facts["state"] != "waiting"]
    begun = begun.assign(last_h=np.fmax(begun["start_h"], begun["end_h"]))
    for site in begun.sort_values(["state", "last_h"], na_position="first").itertuples():
        is_there = crews["name"].isin(site.crew_names).to_numpy()
        at_site[is_there] = site.Index
        if site.state == "done" or not is_there.any():
            continue
        by_now_h = shift_hours(crews[is_there], now_h).sum()
        if np.isfinite(site.left_h):
            hours = site.left_h
        elif site.end_h > now_h:
            hours = shift_hours(crews[is_there], site.end_h).sum() - by_now_h
        elif np.isfinite(site.start_h):
            hours = site.hours - by_now_h + shift_hours(crews[is_there], site.start_h).sum()
        else:
            hours = site.hours
            notes.warn("work_since_unknown", name=site.name)
        if hours <= 0 and not np.isfinite(site.left_h):
            hours = OVERDUE_H
            notes.warn("work_overdue", name=site.name, hours=OVERDUE_H)
        left_h[site.Index] = hours
    at_site[np.isin(at_site, np.flatnonzero(np.isinf(left_h) & (facts["state"] != "done")))] = -1
    return left_h, at_site
