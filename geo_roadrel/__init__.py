"""GeoRoadRel: can emergency vehicles still reach their areas after an earthquake?

The names in `__all__` are the whole public interface. Everything else is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from geo_roadrel._version import __version__
from geo_roadrel.support._errors import (
    ClusterError,
    DownloadError,
    GeoRelError,
    InputError,
    LimitError,
    OutputError,
    SettingsError,
)
from geo_roadrel.support._runtime import explaining_missing_runtime

if TYPE_CHECKING:
    from geo_roadrel.commands.assign_bases._command import Assignment, assign_bases
    from geo_roadrel.commands.build._command import build
    from geo_roadrel.commands.build._load_network import load_network
    from geo_roadrel.commands.calibrate._command import Calibration, calibrate
    from geo_roadrel.commands.clear_roads._command import ClearingPlan, clear_roads
    from geo_roadrel.commands.compare._command import Comparison, compare
    from geo_roadrel.commands.design_network._command import Design, design_network
    from geo_roadrel.commands.max_flow._command import MaxFlow, max_flow
    from geo_roadrel.commands.rank_links._command import Ranking, rank_links
    from geo_roadrel.commands.reach._command import Reach, reach
    from geo_roadrel.commands.recovery._command import Recovery, recovery
    from geo_roadrel.commands.reliability._command import Reliability, reliability
    from geo_roadrel.commands.retrofit._command import Retrofit, retrofit
    from geo_roadrel.commands.site_bases._command import Siting, site_bases
    from geo_roadrel.commands.traffic._command import Traffic, traffic
    from geo_roadrel.commands.validate._command import Validation, validate
    from geo_roadrel.settings._load import load_settings
    from geo_roadrel.settings._model import Settings
    from geo_roadrel.study._network import Network
    from geo_roadrel.study._result import Result

# These are imported on first use, which keeps `georel --help` quick.
_HOMES = {
    "settings._load": ("load_settings",),
    "settings._model": ("Settings",),
    "commands.assign_bases._command": ("Assignment", "assign_bases"),
    "commands.build._command": ("build",),
    "commands.calibrate._command": ("Calibration", "calibrate"),
    "commands.clear_roads._command": ("ClearingPlan", "clear_roads"),
    "commands.compare._command": ("Comparison", "compare"),
    "commands.design_network._command": ("Design", "design_network"),
    "commands.max_flow._command": ("MaxFlow", "max_flow"),
    "study._network": ("Network",),
    "commands.build._load_network": ("load_network",),
    "commands.rank_links._command": ("Ranking", "rank_links"),
    "commands.reach._command": ("Reach", "reach"),
    "commands.recovery._command": ("Recovery", "recovery"),
    "commands.reliability._command": ("Reliability", "reliability"),
    "study._result": ("Result",),
    "commands.retrofit._command": ("Retrofit", "retrofit"),
    "commands.site_bases._command": ("Siting", "site_bases"),
    "commands.traffic._command": ("Traffic", "traffic"),
    "commands.validate._command": ("Validation", "validate"),
}

__all__ = [
    "Assignment",
    "Calibration",
    "ClearingPlan",
    "ClusterError",
    "Comparison",
    "Design",
    "DownloadError",
    "GeoRelError",
    "InputError",
    "LimitError",
    "MaxFlow",
    "Network",
    "OutputError",
    "Ranking",
    "Reach",
    "Recovery",
    "Reliability",
    "Result",
    "Retrofit",
    "Settings",
    "SettingsError",
    "Siting",
    "Traffic",
    "Validation",
    "__version__",
    "assign_bases",
    "build",
    "calibrate",
    "clear_roads",
    "compare",
    "design_network",
    "load_network",
    "load_settings",
    "max_flow",
    "rank_links",
    "reach",
    "recovery",
    "reliability",
    "retrofit",
    "site_bases",
    "traffic",
    "validate",
]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            with explaining_missing_runtime():
                return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
