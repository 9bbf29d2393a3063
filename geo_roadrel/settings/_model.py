"""`Settings`, and the sections of the commands. docs/settings.md explains every setting."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from geo_roadrel.settings._damage import DamageSettings, HazardSettings
from geo_roadrel.settings._fields import (
    Amount,
    Count,
    Effort,
    FileSettings,
    PointSettings,
    Positive,
    Section,
    Share,
    as_list,
    as_number,
    by_width,
)
from geo_roadrel.settings._places import (
    ClosureSettings,
    EmergencySettings,
    FacilitySettings,
    NameSettings,
    PopulationSettings,
)
from geo_roadrel.settings._roads import RoadSettings
from geo_roadrel.support._limits import SAMPLES
from geo_roadrel.support._messages import Message


def _earthquake_name(value: object) -> str:
    """A year may be typed without quotes."""
    if isinstance(value, bool) or not isinstance(value, str | int) or not str(value).strip():
        raise ValueError(Message('Give a name that is not empty, in "quotes"'))
    return str(value).strip()


class EarthquakeSettings(Section):
    name: Annotated[str, BeforeValidator(_earthquake_name)]
    weight: Positive | None = None  # relative to the others'. Without any, all count alike.
    hazard: tuple[HazardSettings, ...] = ()


class AreaSettings(Section):
    max_detour_m: Amount = 1000.0
    min_share: Share = 0.5
    max_distance_m: Positive | None = None
    max_extra_distance_pct: Amount = 10.0
    max_extra_late_pct: Amount = 3.0
    effort: Effort = 1.0


class RetrofitSettings(Section):
    cost_column: str | None = None
    cost_unit: str = ""
    upgraded_column: str | None = None
    upgraded: Share | None = None
    widen_to_m: Positive = 13.0
    widen_cost_per_m: Amount | None = None
    bridge_cost: Amount | None = None
    new_cost_per_m: Amount | None = None
    bridge_upgraded: Share = 1.0
    least_length_m: Amount = 50.0
    slope_cost_per_m: Amount | None = None
    roadbed_cost_per_m: Amount | None = None
    raise_cost_per_m: Amount | None = None
    slope_effect: Share = 0.9
    roadbed_effect: Share = 0.8
    raise_effect: Share = 1.0
    effort: Effort = 1.0


class DesignSettings(Section):
    keep_column: str | None = None
    effort: Effort = 1.0


class TrafficSettings(Section):
    capacity_column: str | None = None
    speed_column: str | None = None
    screenline_column: str | None = None
    lane_capacity: Positive = 1000.0
    narrow_capacity: Positive = 300.0
    speed_kmh_by_width: Annotated[tuple[tuple[Amount, Positive], ...], AfterValidator(by_width)] = (
        (13.0, 50.0),
        (8.0, 40.0),
        (5.5, 30.0),
        (0.0, 20.0),
    )
    motorway_speed_kmh: Positive = 80.0
    increments: Annotated[Count, Field(le=10_000)] = 10
    full_at: Positive = 1.113
    delay_factor: Amount = 0.96
    delay_power: Amount = 1.2
    equilibrium_gap: Annotated[Share, Field(ge=1e-12)] = 1e-5


class RecoverySettings(Section):
    route_column: str | None = None
    reopened_column: str | None = None
    traffic_column: str | None = None
    repair_days_column: str | None = None
    crews: Annotated[Count, Field(le=10_000)] = 1


class ClearingSettings(Section):
    deadlines_h: Annotated[tuple[Positive, ...], BeforeValidator(as_list), Field(min_length=1)] = (
        24.0,
        48.0,
        72.0,
    )
    hours: dict[str, Positive] = Field(default_factory=dict)  # by kind, of a site without a size
    m3_per_h: dict[str, Positive] = Field(default_factory=dict)  # by kind
    effort: Effort = 1.0


class ReportSettings(Section):
    title: str = ""


class EngineSettings(Section):
    seed: Annotated[int, BeforeValidator(as_number), Field(ge=0, lt=2**63)] = 0
    samples: Annotated[Count, Field(le=SAMPLES)] | None = None
    target_error: Annotated[Share, Field(ge=2e-5)] | None = None
    memory_limit_gib: Annotated[Positive, Field(le=2**20)] = 4.0
    thinned_states: Annotated[Count, Field(ge=16, le=10_000_000)] = 4096
    enumerated_patterns: Annotated[Count, Field(le=1_000_000)] = 2000
    scheduler: str | None = None


class PartSettings(FileSettings):
    margin_m: Annotated[Amount, Field(le=100_000)] = 3000.0


@dataclass(frozen=True)
class FilesRead:
    """Where settings came from. Equal settings from different files are still equal."""

    paths: tuple[Path, ...] = field(default=(), compare=False)


class Settings(Section):
    """All settings of a run, frozen. Make one with `load_settings`."""

    roads: RoadSettings = RoadSettings()
    bases: PointSettings = PointSettings()
    terminals: PointSettings = PointSettings()
    candidates: PointSettings = PointSettings()
    zones: PointSettings = PointSettings()
    districts: FileSettings = FileSettings()
    each: PartSettings = PartSettings()
    closures: ClosureSettings = ClosureSettings()
    population: PopulationSettings = PopulationSettings()
    names: NameSettings = NameSettings()
    facilities: FacilitySettings = FacilitySettings()
    crews: PointSettings = PointSettings()
    hazard: tuple[HazardSettings, ...] = ()
    earthquake: tuple[EarthquakeSettings, ...] = ()
    emergency: EmergencySettings = EmergencySettings()
    damage: DamageSettings = DamageSettings()
    areas: AreaSettings = AreaSettings()
    retrofit: RetrofitSettings = RetrofitSettings()
    design: DesignSettings = DesignSettings()
    traffic: TrafficSettings = TrafficSettings()
    recovery: RecoverySettings = RecoverySettings()
    clearing: ClearingSettings = ClearingSettings()
    report: ReportSettings = ReportSettings()
    engine: EngineSettings = EngineSettings()

    _read_from: FilesRead = FilesRead()


def all_hazards(settings: Settings, earthquake: str = "") -> list[HazardSettings]:
    """The plain hazards, and then those of the earthquake with some name, or else of all."""
    chosen = [one for one in settings.earthquake if earthquake in ("", one.name)]
    return [*settings.hazard, *(hazard for one in chosen for hazard in one.hazard)]
