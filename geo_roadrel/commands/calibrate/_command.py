"""`calibrate`: the link reliabilities that fit the damage seen in a past earthquake."""

import pandas as pd

from geo_roadrel.commands.calibrate._analysis import fit_damage
from geo_roadrel.commands.calibrate._report import calibration_page
from geo_roadrel.commands.calibrate._scenario import fit_scenario
from geo_roadrel.commands.calibrate._settings_file import SETTINGS_FILE, settings_text
from geo_roadrel.commands.calibrate._summary import CalibrationSummary, ScenarioSummary
from geo_roadrel.commands.calibrate._survey import passable_as_surveyed, survey_roads
from geo_roadrel.settings._load import SettingsSource, load_settings
from geo_roadrel.settings._model import Settings
from geo_roadrel.study._closed import with_layer
from geo_roadrel.study._layers import make_study
from geo_roadrel.study._network import Roads, read_network, run_settings
from geo_roadrel.study._result import Contents, Result
from geo_roadrel.study._sources import Layer, Layers
from geo_roadrel.study._survey import add_surveyed, read_observed
from geo_roadrel.support._errors import InputError
from geo_roadrel.support._messages import Message
from geo_roadrel.support._notes import Notes


class Calibration(Result):
    """The result of `calibrate`. `write` also saves its settings as calibrated.toml."""

    @property
    def classes(self) -> pd.DataFrame:
        """For each class of width, the passable share and the breaks per km, with 95% intervals.

        It is empty under the model `scenario`, which does not go by width.
        """
        return self.tables.get("classes", pd.DataFrame())

    @property
    def parameters(self) -> pd.DataFrame | None:
        """Each rate of the model `scenario` with its 95% interval. None under other models."""
        return self._optional("parameters")

    @property
    def settings(self) -> Settings:
        """The fitted damage model, for `load_network`."""
        return load_settings({"damage": self.summary["damage"]})


def calibrate(
    network: Roads,
    observed: Layer | None = None,
    *,
    surveyed: Layer | None = None,
    closed: Layer | None = None,
    open: Layer | None = None,
    names: Layers | None = None,
    settings: SettingsSource = None,
) -> Calibration:
    """Fit the rates of damage to the roads that an earthquake closed.

    Under the model `scenario` it fits the rate of each cause that has a hazard. Under any other it
    fits `poisson` and `width_class`, for the classes of the setting `breaks_per_km_by_width`.

    Parameters
    ----------
    network
        A `Network` from `load_network`, or any roads that it takes. With None, the settings name
        the roads.
    observed
        The closed roads, as lines, points, link ids or pairs of nodes. Roads that it does not list
        count as passable, unless a column there marks some as passable: then only the listed roads
        count.
    surveyed
        Polygons around where people looked, or lines along the roads that they checked. Only those
        roads count.
    closed
        Further closed roads, which count as observed. It may also stand in for `observed`.
    open
        Roads seen to be passable. They and the closed ones then count as surveyed.
    names
        Settlements or municipalities to name places by, as points or polygons; or a list of layers.
    settings
        A settings file, a preset's name, a dictionary, a `Settings`, or a list of those.

    Returns
    -------
    Calibration
        The fitted figures, and the settings that hold the fitted model.

    Raises
    ------
    InputError
        If the observations cannot be used, or name no road of the network. Also if the roads or the
        settings cannot be used. The message names the cause and the remedy.
    SettingsError, DownloadError, LimitError
        As in `load_network`.

    Examples
    --------
    One of four equal roads was closed, so three quarters were passable.

    >>> import geo_roadrel as gr
    >>> import pandas as pd
    >>> roads = pd.DataFrame({"u": "A", "v": ["B", "C", "D", "E"], "length": 500, "width": 6})
    >>> result = gr.calibrate(roads, pd.DataFrame({"u": ["A"], "v": ["B"]}))
    >>> result.classes.query("roads > 0")["passable"].tolist()
    [0.75]
    """
    settings = run_settings(network, settings)
    if observed is None:
        observed, closed = closed, None
    if observed is None:
        raise InputError(Message("Say which roads were closed, with --observed."))
    roads = read_network(network, settings, closed=closed, open=open, names=names)
    notes = Notes()
    if roads.oneway.any():
        notes.warn("taken_two_way")
    roads, area = add_surveyed(roads, surveyed, notes)
    found = read_observed(roads, observed, notes)
    roads, area = passable_as_surveyed(roads, found, area, notes)
    survey = survey_roads(roads, found, area, notes)
    roads = with_layer(roads, observed, "observed")

    figures: CalibrationSummary | ScenarioSummary
    if roads.settings.damage.model == "scenario":
        roads, figures, layers = fit_scenario(roads, survey, notes)
    else:
        if roads.exposure is not None:
            notes.warn("hazards_not_fitted")
        roads, figures, layers = fit_damage(roads, survey, notes)

    texts = {SETTINGS_FILE: settings_text(figures)}
    return Calibration(
        Contents(
            make_study,
            "calibrate",
            roads,
            figures,
            layers,
            notes.items,
            page=calibration_page,
            texts=texts,
        )
    )
