"""The numbers and the layers of `assign-bases`."""

from dataclasses import replace

from geo_roadrel.commands.areas._assign import assign_to_bases
from geo_roadrel.commands.areas._inputs import AreaInputs
from geo_roadrel.commands.areas._layers import AreaOutcome, area_layers
from geo_roadrel.commands.areas._measure import RatedAreas, rate_areas
from geo_roadrel.commands.assign_bases._district_layers import district_layers, point_columns
from geo_roadrel.commands.assign_bases._handovers import advise
from geo_roadrel.commands.assign_bases._lateness import Lateness, by_people
from geo_roadrel.commands.assign_bases._others import compare, other_assignments
from geo_roadrel.commands.assign_bases._summary import AssignmentSummary
from geo_roadrel.commands.assign_bases._today import TodaysAreas
from geo_roadrel.commands.assign_bases._varied import vary
from geo_roadrel.commands.cut_off._measure import CutOffQuestion
from geo_roadrel.connectivity._options import Options
from geo_roadrel.network.places._districts import Districts
from geo_roadrel.network.places._roadside import lay_out_roadside
from geo_roadrel.planning.areas._growth import FREE
from geo_roadrel.study._layers import named, records
from geo_roadrel.support._arrays import Floats, Texts
from geo_roadrel.support._notes import Notes
from geo_roadrel.support._progress import step

_SAMPLING_SLACK = 0.005  # the search samples other patterns, so its lateness differs a little


def analyse_areas(
    inputs: AreaInputs,
    strategy: str,
    options: Options,
    notes: Notes,
    *,
    within_minutes: float | None,
    districts: Districts | None,
) -> AreaOutcome[AssignmentSummary]:
    network, bases = inputs.network, inputs.bases
    roadside = lay_out_roadside(network, bases.nodes, inputs.communities, notes)
    people = CutOffQuestion(network, roadside, bases.nodes).people_by_node
    assigned = assign_to_bases(
        network, bases, strategy, options, notes, people=people, within_minutes=within_minutes
    )
    rated = rate_areas(assigned, roadside, options, notes)
    with step("compare_areas"):
        lateness = None
        if assigned.timing.limit is not None:
            lateness = Lateness.sample(rated, rated.cut_off.graph, options)
            rated = _with_arrival(rated, lateness, options)
        today = None if districts is None else TodaysAreas.of(rated, districts, options, notes)
        others = other_assignments(rated, lateness, strategy, options)
    with step("vary_areas") as advance:
        todays_bases = None if today is None else today.owner
        varied = vary(rated, lateness, todays_bases, strategy, options, advance)
    ours = compare(rated, lateness, rated.assigned)

    columns: dict[str, Floats | Texts]
    columns = {} if varied.same_base is None else {"same_base": varied.same_base}
    advice = None
    if today is not None:
        with step("choose_handovers"):
            advice = advise(today, lateness, varied.other_rates, options)
        columns |= point_columns(advice)
    rated = replace(rated, map_columns=rated.map_columns | columns)
    late_samples = 0 if lateness is None else lateness.in_time.samples
    todays_figures = None if today is None else today.figures(lateness)
    del lateness  # its patterns are large, and the layers need the memory
    layers, at_risk = area_layers(rated, inputs.outline, options, notes)
    wordings = {}
    if advice is not None:
        of_districts, wordings["handovers"] = district_layers(
            advice, layers["cells"], layers["areas"]
        )
        layers |= of_districts

    summary = AssignmentSummary(
        strategy=strategy,
        assignment=rated.figures,
        within_minutes=rated.assigned.timing.limit,
        limit_given=within_minutes is not None,
        shares_of="people" if by_people(rated) else "nodes",
        lateness=ours.lateness,
        late_samples=late_samples,
        border=ours.border,
        nearest=others.nearest,
        fastest=others.fastest,
        arrival=others.arrival,
        incremental=others.incremental,
        today=todays_figures,
        recommended=None if advice is None else advice.recommended_figures(),
        redrawn=None if advice is None else advice.redrawn_figures(),
        trade=others.trade,
        sensitivity=varied.mean,
        late_sensitivity=varied.late,
        steady=varied.steady,
        places=at_risk.figures,
        areas=records(layers["areas"]),
        contested=records(layers["contested"]),
    )
    _note_shortfalls(rated, summary, notes)
    return AreaOutcome(
        network, summary, layers, at_risk, wordings, spreadsheets=tuple(wordings), has_sheets=True
    )


def _with_arrival(rated: RatedAreas, lateness: Lateness, options: Options) -> RatedAreas:
    """Like `reach`, the column `in_time` is for independent links, and has a correlated twin."""
    in_time, error = lateness.chance(rated.owner)
    correlated = {}
    if rated.cut_off.graph.field is not None:
        correlated["in_time_correlated"] = in_time
        apart, graph = replace(rated, shaken=rated.any_road), rated.cut_off.question.graph()
        in_time, error = Lateness.sample(apart, graph, options).chance(rated.owner)
    backup = named(rated.assigned.bases.names, lateness.backup(rated.owner))
    return replace(
        rated,
        areas=rated.areas.assign(**lateness.by_area(rated.owner)),
        point_columns=rated.point_columns | {"in_time_std_error": error} | correlated,
        map_columns=rated.map_columns | {"in_time": in_time, "backup_base": backup},
    )


def _note_shortfalls(rated: RatedAreas, summary: AssignmentSummary, notes: Notes) -> None:
    network = rated.assigned.network
    unrated = (network.terminal & (rated.territory.node_owner != FREE)).sum()
    unrated -= rated.areas["terminals"].sum()
    if unrated:
        notes.warn("terminals_unrated", count=int(unrated))
    delays = rated.assigned.delays
    if summary.strategy == "incremental" and summary.fastest is not None and delays is not None:
        extra = (summary.lateness.late or 0.0) - (summary.fastest.lateness.late or 0.0)
        if extra > delays.allowed + _SAMPLING_SLACK:
            notes.warn(
                "later_than_allowed",
                extra=100 * extra,
                allowed=network.settings.areas.max_extra_late_pct,
            )
