"""The sections on closures, emergency roads, people, place names and facilities."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from geo_roadrel.settings._fields import (
    Amount,
    Count,
    FileSettings,
    PointSettings,
    Positive,
    Share,
    as_list,
)
from geo_roadrel.support._messages import Message


class ClosureSettings(PointSettings):
    max_snap_m: Positive = 30.0


class EmergencySettings(FileSettings):
    min_width_m: Amount = 5.5
    path: str | None = None
    max_snap_m: Annotated[Positive, Field(le=200)] = 30.0
    column: str | None = None
    values: Annotated[tuple[bool | int | float | str, ...], BeforeValidator(as_list)] | None = None
    terminal_spacing_m: Amount = 50.0
    access_paths: Annotated[Count, Field(le=10)] = 3

    @property
    def designates(self) -> bool:
        """Whether the user says which roads are emergency roads, so that widths do not."""
        return self.column is not None or self.path is not None

    @model_validator(mode="after")
    def _values_need_a_column(self) -> Self:
        if self.values is not None and self.column is None:
            raise ValueError(Message("values needs column, the column that holds those values"))
        return self


class PopulationSettings(PointSettings):
    column: str | None = None
    bad_case_pct: Annotated[Amount, Field(ge=50, lt=100)] = 95.0
    sum_columns: Annotated[tuple[str, ...], BeforeValidator(as_list)] = ()


class NameSettings(PointSettings):
    max_snap_m: Positive = 2000.0
    municipality_column: str | None = None


class FacilitySettings(PointSettings):
    kind_column: str | None = None
    capacity_column: str | None = None
    kind: str | None = None  # of the rows that state none
    share: dict[str, Share] = Field(default_factory=dict)  # of the people, who need each kind
