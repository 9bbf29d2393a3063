"""Read the parts' folders back, and rank the parts."""

import json
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import pyogrio

from geo_roadrel.commands.each._dispatch import PARTS
from geo_roadrel.commands.each._job import Failure
from geo_roadrel.commands.each._split import Split
from geo_roadrel.commands.each._summary import (
    Measure,
    PartAreas,
    PartFigures,
    PartPeople,
    PartSummary,
    RegionPeople,
    RegionSummary,
)
from geo_roadrel.outputs.files._folder import PACKAGE, SUMMARY
from geo_roadrel.study._left_out import LEFT_OUT
from geo_roadrel.support._errors import InputError
from geo_roadrel.support._gdal_paths import gdal_path
from geo_roadrel.support._messages import Message, fill
from geo_roadrel.support._notes import Notes
from geo_roadrel.support._text import listing


@dataclass(frozen=True, kw_only=True)
class SavedPart:
    name: str
    folder: Path
    summary: dict[str, Any]
    warnings: pd.DataFrame  # their `kind` and `message`
    figures: PartFigures


def read_saved_parts(
    split: Split, folder: Path, failures: dict[int, Failure]
) -> dict[int, SavedPart]:
    """The parts that have a result, by position."""
    layout = split.layout
    if len(failures) == len(layout):
        # A fault of a file that all parts share is the likeliest, and matters most.
        started = [at for at, job in enumerate(split.jobs) if not isinstance(job, Failure)]
        at = min(started, default=0)
        raise InputError(
            Message(
                "Every part of {file} failed. {name}: {cause}",
                file=layout.file,
                name=layout.names[at],
                cause=failures[at].cause,
            )
        )
    return {
        at: _read_part(name, folder / PARTS / layout.folders[at])
        for at, name in enumerate(layout.names)
        if at not in failures
    }


def _read_part(name: str, folder: Path) -> SavedPart:
    summary, package = json.loads((folder / SUMMARY).read_bytes()), gdal_path(folder / PACKAGE)
    findings = pyogrio.read_dataframe(package, layer="findings", read_geometry=False)
    bases = None
    if summary.get("from") != "arterials":
        bases = int(pyogrio.read_info(package, layer="bases")["features"])
    people = _people(summary["people"]) if "people" in summary else None
    if people and people.people > 0:
        cut_off = people.people_cut_off / people.people
        error = people.people_cut_off_std_error / people.people
    elif "areas" in summary:
        cut_off, error = 1 - summary["mean_reach"], summary["mean_reach_std_error"]
    else:
        cut_off, error = summary["unreachable_rate"], summary["unreachable_rate_std_error"]
    figures = PartFigures(
        bases=bases,
        cut_off=cut_off,
        cut_off_std_error=error,
        areas=_areas(summary) if "areas" in summary else None,
        people=people,
        warnings=len(summary["warnings"]),
    )
    warnings = findings[findings["warning"].astype(bool)]
    return SavedPart(name=name, folder=folder, summary=summary, warnings=warnings, figures=figures)


def _people(people: dict[str, float]) -> PartPeople:
    return PartPeople(
        people=people["connected"],
        people_cut_off=people["cut_off"],
        people_cut_off_std_error=people["cut_off_std_error"],
        people_unconnected=people["unconnected"],
        people_outside=people["outside"],
    )


def _areas(summary: dict[str, Any]) -> PartAreas:
    serving, advice = summary["with_terminals"], summary.get("recommended", {})
    return PartAreas(
        reliability=serving["geometric_mean"],
        reliability_std_error=serving["geometric_mean_std_error"],
        weakest=serving["weakest"],
        weakest_std_error=serving["weakest_std_error"],
        within_minutes=summary["within_minutes"],
        late=summary["late"],
        late_std_error=summary["late_std_error"],
        verdict=advice.get("verdict"),
        handovers=advice.get("blocks"),
    )


def summarise(
    split: Split, saved: dict[int, SavedPart], failures: dict[int, Failure], lang: str
) -> RegionSummary:
    options: Any = split.question.options
    measure = _measure(list(saved.values()), limit_given=options["within_minutes"] is not None)
    sign = 1 if measure == "reliability" else -1
    worst_first = sorted(saved, key=lambda at: sign * saved[at].figures.value(measure)[0])
    parts = [
        PartSummary(
            name=name,
            folder=f"{PARTS}/{split.layout.folders[at]}",
            error=None,
            rank=worst_first.index(at) + 1,
            figures=saved[at].figures,
        )
        if at in saved
        else PartSummary(
            name=name,
            folder=None,
            error=fill("{cause}", lang, {"cause": failures[at].cause}),
            rank=None,
        )
        for at, name in enumerate(split.layout.names)
    ]
    people = [part.figures.people for part in saved.values() if part.figures.people]
    return RegionSummary(
        parts=parts,
        failed=len(failures),
        ranked_by=measure,
        margin_m=split.layout.margin_m,
        within_minutes=options["within_minutes"],
        within_m=options.get("within_m"),
        people=_in_all(people) if people else None,
    )


def _measure(parts: list[SavedPart], *, limit_given: bool) -> Measure:
    """A figure that means the same in every part. Each may choose its own limit on time."""
    areas = [part.figures.areas for part in parts]
    if limit_given and all(one and one.late is not None for one in areas):
        return "late"
    # Where nothing tells main roads from side streets, areas mean little.
    has_widths = not any((part.warnings["kind"] == "no_widths").any() for part in parts)
    return "reliability" if all(areas) and has_widths else "cut_off"


def _in_all(parts: list[PartPeople]) -> RegionPeople:
    return RegionPeople(
        connected=sum(part.people for part in parts),
        cut_off=sum(part.people_cut_off for part in parts),
        cut_off_std_error=sum(part.people_cut_off_std_error for part in parts),
        unconnected=sum(part.people_unconnected for part in parts),
        outside=sum(part.people_outside for part in parts),
    )


def note_outcomes(
    split: Split,
    folder: Path,
    saved: dict[int, SavedPart],
    failures: dict[int, Failure],
    notes: Notes,
) -> None:
    """Warn of each failure, of folders that are out of date, and of what the parts warn of."""
    for at, failure in sorted(failures.items()):
        notes.warn("part_failed", name=split.layout.names[at], cause=failure.cause)
    current = {part.folder.name.casefold() for part in saved.values()}
    stale = [path.parent.name for path in (folder / PARTS).glob(f"*/{SUMMARY}")]
    stale = sorted(name for name in stale if name.casefold() not in current)
    if stale:
        notes.warn("parts_stale", names=listing(stale))

    doubtful = [part.name for part in saved.values() if part.warnings["kind"].isin(LEFT_OUT).any()]
    if doubtful:
        notes.warn("parts_mostly_left_out", names=listing(doubtful))

    counts = Counter(kind for part in saved.values() for kind in set(part.warnings["kind"]))
    for part in saved.values():
        for first in part.warnings.drop_duplicates("kind").itertuples():
            count = counts.pop(first.kind, 0)
            if count == 1:
                notes.warn("in_one_part", name=part.name, text=first.message)
            elif count:
                notes.warn("in_several_parts", count=count, name=part.name, text=first.message)
