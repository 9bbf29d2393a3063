"""What is known of each publisher's list of facilities, from its file in dialects/facilities/."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache

from geo_roadrel.readers.formats._table import Table, header_key
from geo_roadrel.support._resources import DIALECTS, toml_files

# The kind of an evacuation site until all files are read. `settle_sites` then replaces it.
SITE_OR_SHELTER = "site_or_shelter"


@dataclass(frozen=True)
class FacilityDialect:
    title: str
    columns: Sequence[str]  # a file of this dialect has all of them
    any_column: Sequence[str] = ()  # and a known code in one of these, if any are listed
    crs: str | None = None  # assumed for a file in degrees that declares no CRS
    name_columns: Sequence[str] = ()
    capacity_columns: Sequence[str] = ()
    zero_is_unknown: bool = False  # whether a capacity of 0 stands for a missing one
    # A row's kind comes from the first of these four that gives one.
    codes: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # by column and code
    marks: Mapping[str, str] = field(default_factory=dict)  # by the column that is ticked
    kind_columns: Sequence[str] = ()
    kind: str = ""
    words: Mapping[str, Sequence[str]] = field(default_factory=dict)  # other words for each kind

    def fits(self, table: Table) -> bool:
        if self.any_column:
            coded = ((table.first(column), self.codes[column]) for column in self.any_column)
            return any(not codes.keys().isdisjoint(table.words(c)) for c, codes in coded)
        keys = set(map(header_key, table.frame.columns))
        return bool(self.columns) and keys.issuperset(map(header_key, self.columns))


@cache
def dialects() -> dict[str, FacilityDialect]:
    files = toml_files(DIALECTS / "facilities")
    return {name: FacilityDialect(**fields) for name, fields in files.items()}


def dialect_of(table: Table) -> FacilityDialect:
    return next((one for one in dialects().values() if one.fits(table)), dialects()["plain"])


def osm_tags() -> list[tuple[str, str]]:
    """The keys and values that mark a facility in OpenStreetMap."""
    return [(key, value) for key, codes in dialects()["osm"].codes.items() for value in codes]
