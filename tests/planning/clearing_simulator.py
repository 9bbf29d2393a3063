"""Replays clearing plans in plain Python. It imports nothing from the package.

A place is a node, or (link, i, side) just before (0) or after (1) a link's i-th block.
"""

import heapq
import itertools
import math
from collections import defaultdict

SLACK_H = 1e-6


class World:
    """`links` are (tail, head, hours, oneway), and `blocks` are (site, link, along).

    `hours` has the work at each site. `crews` are dicts with node, and optionally start_h, shift_h,
    speed and at_site. `people` maps nodes to counts, and `done` maps sites to their hours.
    """

    def __init__(self, links, blocks, hours, crews, bases, people, done=None, now_h=0.0):
        self.links, self.hours, self.bases, self.people = links, hours, list(bases), people
        self.done, self.now_h = dict(done or {}), now_h
        self.crews = [{"start_h": 0, "shift_h": 24, "speed": 1, "at_site": -1} | c for c in crews]
        self.on_link, self.sides, self.out = defaultdict(list), defaultdict(list), defaultdict(list)
        for site, link, along in sorted(blocks, key=lambda block: block[2]):
            self.on_link[link].append((along, site))
        self.stops = []
        for link, (tail, head, drive_h, oneway) in enumerate(links):
            stops = [(tail, 0.0, None)]
            for i, (along, site) in enumerate(self.on_link[link]):
                stops += [((link, i, 0), along, None), ((link, i, 1), along, site)]
                self.sides[site] += [(link, i, 0), (link, i, 1)]
            self.stops.append([*stops, (head, 1.0, None)])
            for (a, start, _), (b, end, site) in itertools.pairwise(self.stops[-1]):
                self.out[a].append((b, drive_h * (end - start), site, link))
                if not oneway:
                    self.out[b].append((a, drive_h * (end - start), site, link))

    @classmethod
    def of(cls, problem):
        roads, sites, crews = problem.roads, problem.sites, problem.crews

        def rows(*columns):
            return list(zip(*(column.tolist() for column in columns), strict=True))

        keys = "node", "start_h", "shift_h", "speed", "at_site"
        return cls(
            rows(roads.tail, roads.head, problem.drive_h, roads.oneway),
            rows(sites.site, sites.link, sites.along),
            sites.hours.tolist(),
            [dict(zip(keys, row, strict=True)) for row in rows(*(getattr(crews, k) for k in keys))],
            problem.bases.tolist(),
            dict(enumerate(problem.people.tolist())),
            {s: hour for s, hour in enumerate(sites.done_h.tolist()) if not math.isnan(hour)},
            problem.now_h,
        )

    def shifts(self, crew, hour):
        """The spans on duty from `hour` on."""
        start, length = self.crews[crew]["start_h"], self.crews[crew]["shift_h"]
        if length >= 24:
            yield max(start, hour), math.inf
            return
        for day in itertools.count(max(int((hour - start) // 24), 0)):
            if start + 24 * day + length > hour - 1e-9:
                yield max(start + 24 * day, hour), start + 24 * day + length

    def after(self, crew, hour, hours):
        """When a crew that begins at `hour` has spent `hours` on duty."""
        if hours == 0:
            return hour
        for start, end in self.shifts(crew, hour):
            if hours <= end - start + 1e-9:
                return start + hours
            hours -= end - start
        raise AssertionError("the shifts never end")

    def worked(self, crew, start_h, end_h):
        spans = itertools.takewhile(lambda span: span[0] < end_h, self.shifts(crew, start_h))
        return sum(min(end, end_h) - start for start, end in spans)

    def arrivals(self, crew, starts, open_h, only_links=None):
        """The earliest hour at each place, from `starts`, which maps places to hours."""
        found, tie = {}, itertools.count()
        heap = sorted((hour, next(tie), place) for place, hour in starts.items())
        while heap:
            hour, _, place = heapq.heappop(heap)
            if place in found:
                continue
            found[place] = hour
            for other, drive_h, site, link in self.out[place]:
                leaves = hour if site is None else max(hour, open_h.get(site, math.inf))
                if leaves < math.inf and (only_links is None or link in only_links):
                    if crew is not None:
                        leaves = self.after(crew, leaves, drive_h / self.crews[crew]["speed"])
                    heapq.heappush(heap, (leaves, next(tie), other))
        return found

    def reconnected(self, open_h):
        """The hour at which an open way leads from a base to each place that has one."""
        return self.arrivals(None, dict.fromkeys(self.bases, 0.0), open_h)

    def person_hours(self, open_h):
        hours = self.reconnected(open_h)
        return sum(count * hours[node] for node, count in self.people.items() if node in hours)

    def replay(self, jobs):
        """Check (site, crew, start_h, end_h) and optionally a way's links. Gives the open hours."""
        open_h, work = dict(self.done), defaultdict(float)
        for site, crew, start_h, end_h, *_ in jobs:
            assert site not in self.done, f"site {site} was done already"
            assert abs(open_h.setdefault(site, end_h) - end_h) < SLACK_H, f"two ends of {site}"
            assert end_h >= start_h
            work[site] += self.worked(crew, start_h, end_h)
        for site, hours in work.items():
            assert abs(hours - self.hours[site]) < 1e-4, f"site {site} got {hours} hours"

        for crew, facts in enumerate(self.crews):
            own = sorted((job for job in jobs if job[1] == crew), key=lambda job: job[2:4])
            free_h, at_site = max(facts["start_h"], self.now_h), facts["at_site"]
            places = self.sides[at_site] if at_site >= 0 else [facts["node"]]
            if at_site >= 0 and at_site not in self.done and self.hours[at_site] < math.inf:
                assert own[0][0] == at_site, f"crew {crew} left its work"
            for site, _, start_h, end_h, *way in own:
                only_links = {*way[0], *(p[0] for p in places if type(p) is tuple)} if way else None
                others = {s: hour for s, hour in open_h.items() if s != site}
                found = self.arrivals(crew, dict.fromkeys(places, free_h), others, only_links)
                places = [
                    side
                    for side in self.sides[site]
                    if found.get(side, math.inf) < start_h + SLACK_H
                ]
                assert places, f"crew {crew} cannot be at site {site} by hour {start_h}"
                free_h = end_h
        return open_h

    def check_way(self, job, open_h):
        """Drive the way as it is written: it is unbroken, and each site on it is open in time."""
        hour, at = job.depart_h, None
        for link, start, end in zip(job.way.link, job.way.start, job.way.end, strict=True):
            tail, head, drive_h, oneway = self.links[link]
            assert end >= start or not oneway
            assert at is None or (at, start) in ((tail, 0), (head, 1))
            between = [b for b in self.on_link[link] if min(start, end) < b[0] < max(start, end)]
            for along, site in [*sorted(between, reverse=bool(end < start)), (end, None)]:
                spent = drive_h * abs(along - start) / self.crews[job.crew]["speed"]
                hour, start = self.after(job.crew, hour, spent), along
                if site is not None:
                    assert site in job.way.passes
                    hour = max(hour, open_h[site])
            at = head if end == 1 else tail
        assert hour < job.start_h + SLACK_H


def check_plan(problem, plan):
    """Replay a `Plan` of the engine, and compare all its hours."""
    world = World.of(problem)
    jobs = [(j.site, j.crew, j.start_h, j.end_h, j.way.link.tolist()) for j in plan.jobs]
    open_h = world.replay(jobs)
    for job in plan.jobs:
        world.check_way(job, open_h)
        team = [other for other in plan.jobs if other.site == job.site]
        assert len(team) <= max(problem.sites.most_crews[job.site], sum(j.under_way for j in team))

    def same(one, other):
        return math.isclose(one, other, rel_tol=1e-9, abs_tol=SLACK_H)

    assert all(same(open_h.get(s, math.inf), hour) for s, hour in enumerate(plan.site_h))
    reached = world.reconnected(open_h)
    assert all(same(reached.get(node, math.inf), hour) for node, hour in enumerate(plan.node_h))
    assert same(world.person_hours(open_h), plan.person_hours)
    for link, hour in enumerate(plan.link_h):
        assert same(max([0, *(open_h.get(s, math.inf) for _, s in world.on_link[link])]), hour)
    for target, hour, missed in zip(problem.targets, plan.target_h, plan.missed, strict=True):
        nodes = [*target.nodes, *(end for link in target.links for end in world.links[link][:2])]
        hours = [reached.get(n, math.inf) for n in nodes] + [plan.link_h[i] for i in target.links]
        assert same(max(hours), hour)
        assert missed == (max(hours) > target.deadline_h + SLACK_H)


def best_by_exhaustion(world, cost=None):
    """The least cost over all orders of all sets of sites, with any crew from any side.

    The cost is by default the people left cut off, and then the person-hours.
    """

    def people_first(open_h):
        reached = world.reconnected(open_h)
        lost = sum(count for node, count in world.people.items() if node not in reached)
        return lost, world.person_hours(open_h)

    def extend(open_h, crews, last_start_h):
        best = (cost or people_first)(open_h)
        for crew, (place, free_h) in enumerate(crews):
            found = world.arrivals(crew, {place: free_h}, open_h)
            for site, hours in enumerate(world.hours):
                if site in open_h or hours == math.inf:
                    continue
                for side in world.sides[site]:
                    # Listing the jobs by their starts gives each plan once.
                    if found.get(side, -1) >= last_start_h:
                        end_h = world.after(crew, found[side], hours)
                        moved = [*crews[:crew], (side, end_h), *crews[crew + 1 :]]
                        best = min(best, extend(open_h | {site: end_h}, moved, found[side]))
        return best

    return extend(dict(world.done), [(c["node"], c["start_h"]) for c in world.crews], 0.0)


def by_greedy_rule(world):
    """Send each free crew to the site that opens most people for its hours. Gives the jobs.

    A crew chooses among the sites that open roads lead to, and else waits for the next to open.
    Sites that other crews have taken count as open in counting people. Ties go to the site that
    would be done first.
    """
    open_h, jobs = {}, []
    free = [(crew["start_h"], i, crew["node"]) for i, crew in enumerate(world.crews)]
    while free:
        free.sort(key=lambda crew: crew[:2])
        hour, crew, place = free.pop(0)
        found = world.arrivals(crew, {place: hour}, {s: h for s, h in open_h.items() if h <= hour})
        before, choices = world.reconnected(open_h), []
        for site, hours in enumerate(world.hours):
            sides = [side for side in world.sides[site] if side in found]
            if sides and site not in open_h and hours < math.inf:
                opened = world.reconnected(open_h | {site: 0.0}).keys() - before.keys()
                side = min(sides, key=found.get)
                gain = sum(world.people.get(node, 0) for node in opened) / hours
                choices.append((-gain, world.after(crew, found[side], hours), site, side))
        if choices:
            _, end_h, site, side = min(choices)
            open_h[site] = end_h
            jobs.append((site, crew, found[side], end_h))
            free.append((end_h, crew, side))
        elif later := [h for h in open_h.values() if h > hour]:
            free.append((min(later), crew, place))
    return jobs
