"""What the search for a clearing plan takes and gives. All times are hours from the earthquake."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from geo_roadrel.connectivity._graph import Graph
from geo_roadrel.support._arrays import Bools, Floats, Ints

DAY_H = 24.0


def _floats(values: ArrayLike, count: int) -> Floats:
    return np.broadcast_to(np.asarray(values, np.float64), count).copy()


def _ints(values: ArrayLike, count: int) -> Ints:
    return np.broadcast_to(np.asarray(values, np.int64), count).copy()


@dataclass(frozen=True, kw_only=True)
class Sites:
    """The places to clear. Site `site[i]` blocks link `link[i]` at `along[i]`.

    A site may block several links, and a link may have several sites. Sites at the same position
    lie in the order given, from the link's tail.
    """

    hours: Floats  # of work for one crew, still to do; infinity if the site cannot be cleared
    most_crews: Ints  # how many crews can work the site at once
    done_h: Floats  # when a site that is already done was opened, and NaN for the others
    site: Ints
    link: Ints
    along: Floats  # the fraction of the link from its tail

    @classmethod
    def of(
        cls,
        hours: ArrayLike,
        link: ArrayLike,
        along: ArrayLike = 0.5,
        *,
        site: ArrayLike | None = None,
        most_crews: ArrayLike = 1,
        done_h: ArrayLike = np.nan,
    ) -> Self:
        """Without `site`, each site blocks one link."""
        count, blocks = np.size(hours), np.size(link)
        return cls(
            hours=_floats(hours, count),
            most_crews=_ints(most_crews, count),
            done_h=_floats(done_h, count),
            site=_ints(np.arange(count) if site is None else site, blocks),
            link=_ints(link, blocks),
            along=_floats(along, blocks),
        )

    def __len__(self) -> int:
        return len(self.hours)


@dataclass(frozen=True, kw_only=True)
class Crews:
    """A crew drives and works for `shift_h` hours from `start_h`, and so again every 24 hours.

    Between its shifts it rests where it is.
    """

    node: Ints  # its depot
    start_h: Floats
    shift_h: Floats  # 24 for a crew that works round the clock
    speed: Floats  # as a multiple of the links' own speeds
    at_site: Ints  # the site that it is working, or has done and stands at; -1 at its depot

    @classmethod
    def of(
        cls,
        node: ArrayLike,
        *,
        start_h: ArrayLike = 0.0,
        shift_h: ArrayLike = DAY_H,
        speed: ArrayLike = 1.0,
        at_site: ArrayLike = -1,
    ) -> Self:
        count = np.size(node)
        return cls(
            node=_ints(node, count),
            start_h=_floats(start_h, count),
            shift_h=_floats(shift_h, count),
            speed=_floats(speed, count),
            at_site=_ints(at_site, count),
        )

    def __len__(self) -> int:
        return len(self.node)

    def taken(self, crews: Ints) -> Self:
        """Some of the crews. One that is taken again gives another like it, at its depot."""
        taken = replace(self, **{f.name: getattr(self, f.name)[crews] for f in fields(self)})
        is_first = np.isin(np.arange(len(crews)), np.unique(crews, return_index=True)[1])
        return replace(taken, at_site=np.where(is_first, taken.at_site, -1))


@dataclass(frozen=True)
class Target:
    """It is met when a base reaches all of `nodes` and `links`, and `links` have no site left.

    A facility is one node, and a designated route is its links.
    """

    deadline_h: float
    nodes: tuple[int, ...] = ()
    links: tuple[int, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Problem:
    """People who live along a link are nodes here, so `roads` is usually a graph of stretches.

    The plan takes every link without a site as open, whatever its chance in `roads`.
    """

    roads: Graph
    drive_h: Floats  # of each link
    sites: Sites
    crews: Crews
    bases: Ints  # nodes
    people: Floats  # at each node
    targets: tuple[Target, ...] = ()
    now_h: float = 0.0  # no new job begins before this
    travel: bool = True  # if not, a crew is at any site at once, even behind other sites


@dataclass(frozen=True, kw_only=True)
class Way:
    """A crew drives link `link[i]` from the fraction `start[i]` to the fraction `end[i]`."""

    link: Ints
    start: Floats
    end: Floats
    drive_h: float  # without waits and rests
    passes: tuple[int, ...] = ()  # the sites on the way, all cleared before the crew passes
    waits_for: tuple[int, ...] = ()  # those of them at which it waits for another crew to finish


@dataclass(frozen=True, kw_only=True)
class Job:
    """One crew's work at one site. Crews that share a site have a job each, with the same end."""

    site: int
    crew: int
    depart_h: float
    start_h: float
    end_h: float
    way: Way
    needed: bool  # false for the sites that follow once nobody and no target waits for the crew
    under_way: bool = False  # it began before `now_h`, which is then its `depart_h` and `start_h`


@dataclass(frozen=True, kw_only=True)
class Plan:
    """An hour is 0 for what was never closed or cut off, and infinity for never."""

    jobs: tuple[Job, ...]  # by their start
    site_h: Floats  # when each site is open
    link_h: Floats  # when the last site of each link is open
    node_h: Floats  # when an open way leads from a base to each node
    target_h: Floats  # when each target is met
    missed: Bools  # the targets that are met after their deadlines, or never
    person_hours: float  # people times `node_h`, over all who are reconnected
    shut_in: Bools  # the crews that have no open way to a base at `now_h`
    stranded: Bools  # those of them that have no job, since they can get to no site left to clear


@dataclass(frozen=True, kw_only=True)
class Shortfall:
    """What it would take to meet the deadlines that a plan misses."""

    earliest_h: Floats  # when each target could be met with any number of crews from the depots
    hopeless: Bools  # the targets whose deadlines no number of crews meets
    # Further crews with which the search meets all other deadlines, each as the number of the crew
    # whose depot and hours it shares. None if the search found no such crews.
    more_crews: Ints | None
