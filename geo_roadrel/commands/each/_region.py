"""The result of a command with `each`: the parts are studied when it is written or first read."""

import json
import shutil
import tempfile
import weakref
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import pyogrio

from geo_roadrel.commands.each._dispatch import PARTS, do_parts
from geo_roadrel.commands.each._gather import note_outcomes, read_saved_parts, summarise
from geo_roadrel.commands.each._job import PartJob, Question
from geo_roadrel.commands.each._overview import region_study
from geo_roadrel.commands.each._package import write_region_layers
from geo_roadrel.commands.each._report import region_page
from geo_roadrel.commands.each._split import split_region
from geo_roadrel.outputs._choices import check_choices
from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs._write import write_study
from geo_roadrel.outputs.files import _folder
from geo_roadrel.settings._files_read import files_behind
from geo_roadrel.settings._model import Settings
from geo_roadrel.study._network import Roads
from geo_roadrel.study._result import Contents
from geo_roadrel.study._sources import Layer
from geo_roadrel.support._errors import SettingsError
from geo_roadrel.support._gdal_paths import gdal_path
from geo_roadrel.support._interrupt import remove_if_stopped
from geo_roadrel.support._messages import Message
from geo_roadrel.support._notes import Notes
from geo_roadrel.support._progress import step
from geo_roadrel.support._scratch import make_scratch
from geo_roadrel.support.parallel._threads import thread_count

__all__ = ["Question", "Region"]

_SCRATCH = "georel-parts-"
_FILES = (
    _folder.SUMMARY,
    _folder.REPORT,
    _folder.PACKAGE,
    _folder.PROJECT,
    _folder.PICTURE,
    _folder.WORKBOOK,
)


class Region(Contents):
    """A command's result for each part. A table has the rows of all parts, and a column `part`.

    The inputs are read at once. Since a region need not fit into memory, its tables are read from
    a copy of the first GeoPackage that it writes. That copy lies in a temporary folder of its own.
    """

    def __init__(
        self,
        question: Question,
        network: Roads,
        each: Layer,
        layers: Mapping[str, object],
        settings: Settings,
        threads: int | None,
    ) -> None:
        if settings.earthquake:
            raise SettingsError(
                Message(
                    "--each takes no [[earthquake]]. Study the region as a whole, or give one "
                    "earthquake's files as [[hazard]]."
                )
            )
        self._threads = thread_count(threads)
        self._study: Study | None = None
        self._last_folder: Path | None = None
        remove = self._open_scratch()
        given = {role: layer for role, layer in layers.items() if layer is not None}
        try:
            with step("split"):
                split = split_region(question, network, each, given, settings, self._scratch)
        except BaseException:
            remove()
            raise
        paths = (*split.paths, *files_behind(settings))
        self._split = replace(split, paths=tuple(path.absolute() for path in paths))

    def _open_scratch(self) -> Callable[[], object]:
        """Make the temporary folder. It is removed with the result, or by the function returned."""
        self._scratch = make_scratch(Path(tempfile.gettempdir()), _SCRATCH, mode=0o700)
        remove_if_stopped(self._scratch)
        return weakref.finalize(self, shutil.rmtree, self._scratch, ignore_errors=True)

    def write(self, folder: Path, formats: Iterable[str] | str, lang: str) -> None:
        """Study the parts that `folder` lacks or that have changed, and save the whole."""
        forms, split, target = check_choices(formats, lang), self._split, folder.absolute()
        _folder.check_folder(target, split.paths, (*_FILES, f"{PARTS}.csv"))
        done = do_parts(
            split, target, forms, lang, threads=self._threads, earlier=self._last_folder
        )
        saved = read_saved_parts(split, target, done.failures)
        notes = Notes()
        note_outcomes(split, target, saved, done.failures, notes)
        parts, figures = list(saved.values()), summarise(split, saved, done.failures, lang)
        page = partial(region_page, kept=done.kept)
        study = region_study(split, parts, figures, [*split.notes, *notes.items], page)
        write_study(study, target, forms, lang, partial(write_region_layers, parts))
        self._last_folder = target
        if self._study is None:
            shutil.copyfile(target / _folder.PACKAGE, self._scratch / _folder.PACKAGE)
            files = json.loads((target / _folder.SUMMARY).read_bytes())["files"]
            self._study = replace(study, summary=study.summary | {"files": files})

    @property
    def study(self) -> Study:
        if self._study is None:
            self.write(self._scratch / "results", (), "en")
        assert self._study is not None
        return self._study

    @property
    def _package(self) -> Path:
        _ = self.study  # which writes the GeoPackage, if nothing has yet
        return gdal_path(self._scratch / _folder.PACKAGE)

    def names(self) -> list[str]:
        return [str(name) for name, shape in pyogrio.list_layers(self._package) if shape]

    def table(self, name: str) -> pd.DataFrame:
        return pyogrio.read_dataframe(self._package, layer=name)

    def __getstate__(self) -> tuple[dict[str, Any], bytes]:
        """A pickle outlives the temporary folder, so it holds the parts' inputs and the tables."""
        jobs = [job.in_memory() if isinstance(job, PartJob) else job for job in self._split.jobs]
        package = b"" if self._study is None else (self._scratch / _folder.PACKAGE).read_bytes()
        return vars(self) | {"_split": replace(self._split, jobs=jobs)}, package

    def __setstate__(self, state: tuple[dict[str, Any], bytes]) -> None:
        vars(self).update(state[0])
        self._open_scratch()
        (self._scratch / _folder.PACKAGE).write_bytes(state[1])
