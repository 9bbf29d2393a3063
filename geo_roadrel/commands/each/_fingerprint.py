"""The checksum by which a part's folder is known to be up to date."""

import glob
import hashlib
from pathlib import Path

from geo_roadrel.commands.each._job import PartJob
from geo_roadrel.commands.each._split import Split
from geo_roadrel.readers.formats._files import checksums
from geo_roadrel.readers.places._closure_states import closure_states
from geo_roadrel.support._code_digest import code_digest, library_versions
from geo_roadrel.support._errors import GeoRelError
from geo_roadrel.support._limits import MIB
from geo_roadrel.support._notes import Notes

_SIDE_FILE_BYTES = 64 * MIB


def fingerprints(split: Split, formats: list[str], lang: str) -> dict[int, str]:
    """For each part that can start, a checksum of all that would decide its folder today."""
    jobs = {at: job for at, job in enumerate(split.jobs) if isinstance(job, PartJob)}
    whole_files = dict.fromkeys(path for job in jobs.values() for path in job.whole_files)
    common = (
        *(code_digest(), library_versions(), sorted(formats), lang),
        *(str(split.roads.crs), str(split.layout.plane.source)),
        [_with_side_files(Path(path)) for path in whole_files],
    )
    return {
        at: hashlib.sha256(repr((common, job.digest, _closures_today(job))).encode()).hexdigest()
        for at, job in jobs.items()
    }


def _with_side_files(path: Path) -> list[dict[str, str]]:
    """The checksums of a file and of what may be read with it, such as a raster's .tfw."""
    if path.is_dir():
        files = [file for file in path.rglob("*") if file.is_file()]
    else:
        # A large file of the same name is a data set, such as the zip file that this one came from.
        files = [
            file
            for file in path.parent.glob(f"{glob.escape(path.stem)}.*")
            if file.is_file() and (file == path or file.stat().st_size < _SIDE_FILE_BYTES)
        ]
    return [entry for file in sorted(files) for entry in checksums(file)]


def _closures_today(job: PartJob) -> object:
    """The state of each of the part's closures, which changes when a date in its row has come."""
    tables = [job.layers[role].content for role in ("closed", "open") if role in job.layers]
    try:
        return [state for table in tables for state in closure_states(table, Notes())] or None
    except GeoRelError as error:  # the part meets it again, and is then listed as failed
        return str(error)
