"""The search for clearing plans, against a plain simulator, exhaustion and a greedy rule."""

from dataclasses import replace

import numpy as np
import pytest

from geo_roadrel.connectivity._graph import Graph
from geo_roadrel.connectivity._options import Options
from geo_roadrel.planning.clearing._plan import plan
from geo_roadrel.planning.clearing._problem import Crews, Problem, Sites, Target
from tests.planning.clearing_simulator import World, best_by_exhaustion, by_greedy_rule, check_plan
from tests.planning.valleys import tangle, valleys


def checked(problem, effort=1.0):
    found = plan(problem, Options(threads=1), effort)
    check_plan(problem, found)
    return found


def star(hours, people, crews, **more):
    """A road of one hour from the base to each village, with a site in its middle."""
    count = len(hours)
    return Problem(
        roads=Graph.of(count + 1, [0] * count, range(1, count + 1), np.ones(count)),
        drive_h=np.ones(count),
        sites=Sites.of(hours, range(count), **more),
        crews=crews,
        bases=np.array([0]),
        people=np.array([0.0, *people]),
    )


def hours_of(found):
    return [(job.site, job.crew, job.start_h, round(job.end_h, 6)) for job in found.jobs]


@pytest.mark.parametrize("awkward", [False, True])
def test_small_plans_against_exhaustion(awkward):
    ratios = []
    for seed in range(12):
        problem = tangle(seed, sites=5 if seed % 2 == 0 else 4, crews=1 + seed % 2, awkward=awkward)
        found = checked(problem)
        lost, best = best_by_exhaustion(World.of(problem))
        assert problem.people[np.isinf(found.node_h)].sum() == lost
        ratios.append((found.person_hours + 1e-9) / (best + 1e-9))
    assert min(ratios) > 1 - 1e-6
    assert np.mean(ratios) <= 1.01
    assert max(ratios) <= 1.05


def test_deadlines_against_exhaustion():
    for seed in range(6):
        problem = replace(tangle(seed, sites=4), targets=(Target(8, (7,)), Target(12, (), (2, 4))))
        world = World.of(problem)

        def cost(open_h, world=world):
            at = world.reconnected(open_h)
            route = [at.get(end, np.inf) for i in (2, 4) for end in world.links[i][:2]]
            route += [open_h.get(site, np.inf) for i in (2, 4) for _, site in world.on_link[i]]
            late = [max(at.get(7, np.inf) - 8, 0), max(max(route) - 12, 0)]
            lost = sum(count for node, count in world.people.items() if node not in at)
            return lost, np.count_nonzero(late), round(sum(late), 6), world.person_hours(open_h)

        found = checked(problem)
        assert cost(dict(enumerate(found.site_h))) == pytest.approx(best_by_exhaustion(world, cost))


def test_valleys_against_the_greedy_rule():
    """This guards these four valleys. Single valleys range from about 0.55 to 0.85."""
    ratios = []
    for seed in range(4):
        problem = valleys(seed)
        world = World.of(problem)
        found = checked(problem, effort=0.2)
        assert len(found.jobs) == 70
        ratios.append(found.person_hours / world.person_hours(world.replay(by_greedy_rule(world))))
    assert np.mean(ratios) <= 0.7


def test_every_kind_of_rule_at_once_can_be_followed():
    for seed in range(12):
        random = np.random.default_rng(seed)
        problem = tangle(seed, nodes=30, sites=24, crews=4, awkward=True)
        sites = replace(
            problem.sites,
            most_crews=random.integers(1, 4, 24),
            done_h=np.where(np.arange(24) < 3, 2.0, np.nan),
        )
        crews = replace(problem.crews, at_site=np.array([0, 5, 5 + seed % 2, -1]))
        targets = Target(24, (29,)), Target(48, (), (3, 9, 20))
        checked(replace(problem, sites=sites, crews=crews, targets=targets, now_h=6.0), effort=0.1)


def test_the_plan_depends_on_no_threads():
    problem = valleys(0, nodes=100, sites=25, crews=3)
    one, many = (plan(problem, Options(threads=threads), 0.2) for threads in (1, 3))
    assert hours_of(one) == hours_of(many)


def test_a_deadline_comes_before_people():
    problem = star([4, 4], [1000, 1], Crews.of([0]))
    assert hours_of(checked(problem)) == [(0, 0, 0.5, 4.5), (1, 0, 5.5, 9.5)]
    urgent = checked(replace(problem, targets=(Target(5, (2,)),)))
    assert hours_of(urgent) == [(1, 0, 0.5, 4.5), (0, 0, 5.5, 9.5)]
    assert not urgent.missed.any()


def test_a_crew_rests_between_its_shifts():
    assert hours_of(checked(star([10], [1], Crews.of([0], start_h=6, shift_h=8)))) == [
        (0, 0, 6.5, 32.5)
    ]


def test_crews_share_a_site_only_where_it_allows():
    crews = Crews.of([0, 0], start_h=[0, 2])
    assert hours_of(checked(star([10], [1], crews))) == [(0, 0, 0.5, 10.5)]
    shared = checked(star([10], [1], crews, most_crews=2))
    assert hours_of(shared) == [(0, 0, 0.5, 6.5), (0, 1, 2.5, 6.5)]


def test_work_under_way_goes_on_and_may_be_joined():
    crews = Crews.of([0, 0], at_site=[0, -1])
    found = checked(replace(star([9, 1], [1, 100], crews, most_crews=2), now_h=10.0))
    assert sorted(hours_of(found)) == [(0, 0, 10, 15.75), (0, 1, 12.5, 15.75), (1, 1, 10.5, 11.5)]
    assert [job.under_way for job in found.jobs] == [True, False, False]


def test_a_crew_digs_itself_out_unless_its_site_cannot_be_cleared():
    found = checked(star([np.inf, 2, 3], [5, 0, 7], Crews.of([1, 2])))
    assert hours_of(found) == [(1, 1, 0.5, 2.5), (2, 1, 3.5, 6.5)]
    assert (found.shut_in.tolist(), found.stranded.tolist()) == ([True, True], [True, False])
    assert found.person_hours == 7 * 6.5
    assert all(job.needed for job in found.jobs)


@pytest.mark.parametrize(("sites", "crews"), [([], [0]), ([0], []), ([], [])])
def test_no_sites_or_no_crews(sites, crews):
    problem = replace(star([1], [5], Crews.of(crews)), sites=Sites.of([1] * len(sites), sites))
    assert checked(problem).jobs == ()
