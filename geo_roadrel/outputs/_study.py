"""Everything that one run has found, in the form that the writers take."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Generic, Self

import numpy as np
import pandas as pd
from typing_extensions import TypeVar

from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.outputs.files import _folder
from geo_roadrel.outputs.report._page import Page
from geo_roadrel.support._notes import Note

# A command's typed summary. The writers take any, and read only `Study.summary`.
Figures = TypeVar("Figures", default=Any)

# Given a language, returns the columns of one layer whose texts depend on the language.
Wording = Callable[[str], Mapping[str, Sequence[str]]]


@dataclass(frozen=True)
class Study(Generic[Figures]):
    """`layers` are on the network's plane, or plain tables if it has no geometry."""

    network: RoadNetwork
    figures: Figures  # what the command's report reads
    summary: dict[str, Any]  # the contents of summary.json
    layers: Mapping[str, pd.DataFrame]
    notes: tuple[Note, ...]
    page: Callable[["Study[Figures]", str], Page]
    texts: Mapping[str, str]  # further files by name
    wordings: Mapping[str, Wording] = field(default_factory=dict)  # `layers` hold English
    spreadsheets: tuple[str, ...] = ()  # layers with geometry that are always saved as CSV too
    headings: Mapping[str, str] = field(default_factory=dict)  # see `with_headings`
    units: Mapping[str, str] = field(default_factory=dict)
    has_sheets: bool = False  # whether its page has `sheets`

    def __getstate__(self) -> dict[str, Any]:
        """A pickle leaves out the cached pages, which are made again when needed."""
        return {one.name: getattr(self, one.name) for one in fields(self)}

    def table(self, name: str) -> pd.DataFrame:
        """A layer in the system of the input."""
        return self.network.exported(self.layers[name])

    @cached_property
    def _pages_by_language(self) -> dict[str, tuple[Self, Page]]:
        return {}

    def with_page(self, lang: str) -> tuple[Self, Page]:
        """The study in `lang` and its page, which are made once."""
        if lang not in self._pages_by_language:
            study = self.in_language(lang)
            self._pages_by_language[lang] = study, study.page(study, lang)
        return self._pages_by_language[lang]

    def with_wordings(
        self, wordings: Mapping[str, Wording], spreadsheets: tuple[str, ...] = ()
    ) -> Self:
        study = replace(
            self,
            wordings={**self.wordings, **wordings},
            spreadsheets=(*self.spreadsheets, *spreadsheets),
        )
        return replace(study, summary=study.summary | {"files": default_files(study)})

    def with_sheets(self) -> Self:
        """List sheets.html among the summary's files, which is made before any page is."""
        study = replace(self, has_sheets=True)
        return replace(study, summary=study.summary | {"files": default_files(study)})

    def with_headings(
        self, headings: Mapping[str, str] | None = None, units: Mapping[str, str] | None = None
    ) -> Self:
        """Say what some columns mean in this run. Both go by `column` or by `layer.column`.

        `headings` gives a key of [column] in the texts to use in place of the column's own.
        `units` gives a key of [unit], or else the user's own word for the unit.
        """
        return replace(
            self,
            headings={**self.headings, **(headings or {})},
            units={**self.units, **(units or {})},
        )

    def in_language(self, lang: str) -> Self:
        """The same study with the findings and the columns of `wordings` in `lang`."""
        columns = {name: wording(lang) for name, wording in self.wordings.items()}
        if "findings" in self.layers:
            columns["findings"] = {"message": [note.message(lang) for note in self.notes]}
        layers = dict(self.layers)
        for name, texts in columns.items():
            as_text = {column: np.array(cells, object) for column, cells in texts.items()}
            layers[name] = layers[name].assign(**as_text)
        return replace(self, layers=layers)


def default_files(study: Study) -> list[str]:
    layers = [_folder.PACKAGE, _folder.PROJECT, _folder.PICTURE]
    if study.network.plane is None:
        layers = []
    tables = [
        f"{name}.csv"
        for name, table in study.layers.items()
        if not hasattr(table, "geometry") or name in study.spreadsheets
    ]
    always = [_folder.SUMMARY, _folder.CHECKSUMS, _folder.REPORT, _folder.WORKBOOK]
    always += [_folder.SHEETS] * study.has_sheets
    return sorted([*always, *layers, *tables, *study.texts])
