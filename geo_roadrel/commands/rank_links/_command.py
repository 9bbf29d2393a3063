"""`rank_links`: which roads matter most."""

from typing import cast

import pandas as pd

from geo_roadrel.commands.areas._assign import assign_to_bases
from geo_roadrel.commands.rank_links._analysis import rank_between_places
from geo_roadrel.commands.rank_links._facility_report import facility_study
from geo_roadrel.commands.rank_links._for_facilities import rank_for_facilities
from geo_roadrel.commands.rank_links._in_areas import rank_in_areas
from geo_roadrel.commands.rank_links._report import ranking_page
from geo_roadrel.settings._load import SettingsSource
from geo_roadrel.study._arguments import check_one_start
from geo_roadrel.study._closed import note_cut_for_certain
from geo_roadrel.study._facilities import read_facilities
from geo_roadrel.study._help import with_shared_help
from geo_roadrel.study._inputs import add_bases
from geo_roadrel.study._layers import note_independence
from geo_roadrel.study._network import Roads, engine_options, read_network, run_settings
from geo_roadrel.study._places import read_bases
from geo_roadrel.study._result import Contents, Result
from geo_roadrel.study._sources import Layer, Layers, NamedPlaces, Place, Places
from geo_roadrel.study._where import locate_question
from geo_roadrel.support._errors import InputError
from geo_roadrel.support._messages import Message
from geo_roadrel.support._notes import Notes


class Ranking(Result):
    """The result of `rank_links`. Its `links` have `birnbaum`, `importance_pct` and `rank`."""

    @property
    def sections(self) -> pd.DataFrame | None:
        """With bases or facilities, the sections of road, the most important first."""
        return self._optional("sections")

    @property
    def roads(self) -> pd.DataFrame | None:
        """With bases, what each area would gain from each named road as a whole."""
        return self._optional("roads")


@with_shared_help
def rank_links(
    network: Roads,
    source: Place | None = None,
    terminals: Places | None = None,
    *,
    bases: NamedPlaces | None = None,
    facilities: Layers | None = None,
    closed: Layer | None = None,
    open: Layer | None = None,
    names: Layers | None = None,
    settings: SettingsSource = None,
    samples: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
) -> Ranking:
    """Rank the links by how much it depends on each that the terminals can be reached.

    A link's `birnbaum` is the reliability with it open, less that with it closed. Its
    `importance_pct` is by how many percent of itself the reliability would fall without it, and
    its `gain` how much the reliability would rise if it were sure to stay open.

    Parameters
    ----------
    source
        Where vehicles start: a node's id, or a longitude and a latitude. With None, they start at
        the first terminal.
    terminals
        The places that must all be reached. With None, that is every node or, with `bases`, the
        major intersections.
    bases
        Fire stations or other bases, in place of `source`. They get their areas as in
        `assign_bases`, and each link is rated for its own area.
    facilities
        Hospitals, shelters and the like, in place of `terminals`: a layer or several. A link's
        `gain` is then the expected number of them that would be reached too if it stayed open.

    Returns
    -------
    Ranking
        Each link's importance and rank. With `bases`, also those of the sections and named roads.

    Raises
    ------
    InputError
        If a place is not on the roads, or both `source` and `bases` are given.

    Examples
    --------
    The only road to C matters more than either of the two roads to B.

    >>> import geo_roadrel as gr
    >>> import pandas as pd
    >>> roads = pd.DataFrame({"u": list("AAB"), "v": list("BBC"), "reliability": [0.8, 0.5, 0.9]})
    >>> gr.rank_links(roads, "A", "C").links["importance_pct"].round(1).tolist()
    [44.4, 11.1, 100.0]
    """
    check_one_start(source, bases)
    settings = run_settings(network, settings, samples=samples, seed=seed)
    base_list = read_bases(bases, settings)
    listed = None
    if facilities is not None:
        _check_facility_question(source, bases, terminals)
        listed = read_facilities(facilities, settings)
    roads = read_network(
        network,
        settings,
        base_list,
        closed=closed,
        open=open,
        names=names,
        all_earthquakes=listed is not None,
    )
    notes = Notes()
    options = engine_options(roads, threads)
    if listed is not None:
        ranked = rank_for_facilities(roads, base_list, source, listed, options, notes)
        return Ranking(Contents(facility_study, ranked, notes))
    note_independence(roads, notes)

    if base_list is None:
        asked = locate_question(roads, source, terminals, notes)
        note_cut_for_certain(asked.network, asked.source, asked.terminal, notes)
        outcome = rank_between_places(asked, options, notes)
    else:
        roads, placed = add_bases(roads, base_list, cast("NamedPlaces | None", terminals), notes)
        areas = assign_to_bases(roads, placed, "incremental", options, notes)
        outcome = rank_in_areas(roads, areas, options)

    return Ranking(Contents(outcome.study, "rank-links", notes, ranking_page))


def _check_facility_question(source: object, bases: object, terminals: object) -> None:
    if source is None and bases is None:
        raise InputError(
            Message("--facilities needs to know where help starts. Add --bases or --from.")
        )
    if terminals is not None:
        raise InputError(
            Message("The facilities are the places to reach. With --facilities, name no others.")
        )
