"""What the rest of the package asks of a cause of closure."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Generic, Literal, TypeVar, cast

from geo_roadrel.damage.hazards._fields import Tile, read_tile
from geo_roadrel.damage.hazards._overlay import Stretches
from geo_roadrel.damage.hazards._reader import HazardReader
from geo_roadrel.damage.hazards._units import Measure, unit_name
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network._profile import Profile
from geo_roadrel.readers.formats._rasters import is_raster
from geo_roadrel.readers.hazards._hazard_tables import file_name
from geo_roadrel.settings._damage import HazardSettings
from geo_roadrel.support._arrays import Floats
from geo_roadrel.support._notes import Notes

RANGE_FACTOR = 3.0  # by which a rate may be too high or too low. It is itself an assumption.

Exposed = TypeVar("Exposed")
# Gives the text with some key in the report's language. A text may hold {setting[value]} and
# {setting[mark]} for the setting of any `Rate`.
Say = Callable[..., str]
# Pairs of a key under [because] and the settings of [damage] that have no effect for that reason.
# A setting is reported with the first reason that lists it.
Idle = Iterable[tuple[str, Sequence[str]]]


@dataclass(frozen=True)
class Rate:
    """A setting under [damage] that the report states, and that `calibrate` may fit."""

    setting: str
    mark: str  # a key under [mark]: the evidence for its default, as docs/evidence.md gives it
    # If it can be fitted, how breaks depend on it. They are in proportion to a "factor" and to the
    # rates in a "table", nearly so to a "chance", and in inverse proportion to a "length".
    fit: Literal["table", "length", "factor", "chance"] | None = None


@dataclass(frozen=True)
class Remedy:
    """A kind of work that `retrofit` offers."""

    kind: str
    colour: str  # on the map, where it must show over the areas and over blue
    cost: str  # the setting under [retrofit] with its unit cost
    default_cost: float  # assumed, in metres of widened road
    # The setting under [retrofit] with the share of breaks that it prevents. Without one, a work
    # along a road widens it to `widen_to_m`.
    effect: str = ""
    # A setting under [damage]. A stretch that is sure to close has infinitely many breaks, so the
    # work acts on one break for every so many metres instead.
    sure_m_per_break: str = ""


class Cause(Generic[Exposed]):
    """A cause of closure. It holds no state, and overrides only the methods that it needs."""

    name: str  # in the columns `reliability_<name>` and `main_cause`, and in the keys of its texts
    colour: str
    measures: tuple[Measure, ...] = ()
    rates: tuple[Rate, ...] = ()
    remedy: Remedy | None = None  # the work along a stretch of road
    site_kind = "other"  # the kind of damage that a crew finds: a key of `WORK` in damage/sites
    baselines: tuple[
        str, ...
    ] = ()  # `validate` also scores the first of these measures that is given

    def reads(self, settings: HazardSettings) -> bool:
        """Whether a hazard file is one of this cause's."""
        return any(unit_name(settings) in measure.units for measure in self.measures)

    def read_field(self, settings: HazardSettings, reader: HazardReader) -> list[Tile]:
        """Read one of its files that has a value everywhere."""
        table = None if is_raster(str(settings.path)) else reader.open(settings)
        unit = reader.units.stated(file_name(settings), settings)
        return [read_tile(settings, table, unit, reader)]

    def expose(self, _files: Sequence[HazardSettings], _reader: HazardReader) -> Exposed | None:
        """Read its other files, and give all that rating needs from them as picklable data.

        That must depend neither on another cause's files nor on the rates, so that the links can be
        rated again under others.
        """
        return None

    def exposed(self, network: RoadNetwork) -> Exposed | None:
        """What `expose` gave."""
        exposure = network.exposure
        return cast(Exposed | None, exposure.by_cause.get(self.name) if exposure else None)

    def profile(self, _network: RoadNetwork, _notes: Notes) -> Profile | None:
        """Under the model `scenario`: its breaks along the links, or None without an input."""
        return None

    def link_chances(self, _network: RoadNetwork) -> Floats | None:
        """Each link's chance of staying open, under another model or where there is no profile."""
        return None

    def columns(self, _network: RoadNetwork) -> dict[str, Floats]:
        """Each link's value of those measures that are no fields, for the layer `links`."""
        return {}

    def range_factor(self, _network: RoadNetwork) -> float:
        """The factor by which its rate of breaks may be too high or too low."""
        return RANGE_FACTOR

    def saw_damage(self, _network: RoadNetwork) -> bool:
        """Whether its files show damage that has happened, so that a result is no forecast."""
        return False

    def blocked(self, _network: RoadNetwork) -> Stretches | None:
        """The stretches of the uncut links that its files show to be blocked, if any."""
        return None

    def note_not_assessed(self, network: RoadNetwork, notes: Notes) -> None:
        """Warn that the model `scenario` had no input for this cause."""
        notes.warn(f"not_assessed_{self.name}", file=network.name)

    def idle(self, _network: RoadNetwork) -> Idle:
        """Those of its settings that had no effect on this network."""
        return ()

    def rate_sentences(self, _network: RoadNetwork, _say: Say) -> Iterable[str]:
        """Under the model `scenario`: the report's paragraph on its rates."""
        return ()

    def model_sentences(self, _network: RoadNetwork, _say: Say) -> Iterable[str]:
        """What it adds to the report's paragraph on the damage model."""
        return ()


def is_scenario(network: RoadNetwork) -> bool:
    return network.settings.damage.model == "scenario"


def idle_without(has_input: object, network: RoadNetwork, *settings: str) -> Idle:
    """For settings that only the model `scenario` uses, and only with some hazard."""
    if not is_scenario(network):
        yield "other_model", settings
    elif not has_input:
        yield "hazard_missing", settings
