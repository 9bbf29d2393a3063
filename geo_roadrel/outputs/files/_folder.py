"""Put a run's files into their folder, so that nothing of the user's is lost.

| A file in the folder          | If the run writes its name | If not  |
| An input of the run           | The run is refused         | Left    |
| No run wrote it               | The run is refused         | Left    |
| A run wrote it, since changed | The run is refused         | Left    |
| A run wrote it, unchanged     | Replaced                   | Removed |

Any failure leaves the earlier files as they were.
"""

import os
import shutil
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from geo_roadrel.outputs.files._record import CHECKSUMS as CHECKSUMS
from geo_roadrel.outputs.files._record import SUMMARY as SUMMARY
from geo_roadrel.outputs.files._record import Record, write_record
from geo_roadrel.support._causes import cause_of
from geo_roadrel.support._errors import OutputError
from geo_roadrel.support._interrupt import remove_if_stopped, unstoppable
from geo_roadrel.support._messages import Message
from geo_roadrel.support._scratch import make_scratch, remove_abandoned

REPORT = "report.html"
PACKAGE = "georel.gpkg"
PROJECT = "georel.qgz"
PICTURE = "map.png"
WORKBOOK = "results.xlsx"
SHEETS = "sheets.html"

_DRAFT = ".georel-draft-"
_USUAL_FILES = (SUMMARY, REPORT, PACKAGE, PROJECT, WORKBOOK)
_SHAPEFILE = (".shp", ".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn", ".sbx")
_JOURNALS = (".gpkg-wal", ".gpkg-shm", ".gpkg-journal")
_GEOPACKAGE = (".gpkg", *_JOURNALS)

_further_inputs: ContextVar[tuple[Path, ...]] = ContextVar("further_inputs", default=())


@contextmanager
def protecting(paths: Iterable[Path]) -> Iterator[None]:
    """Within the block, `paths` count as inputs of whatever is written."""
    token = _further_inputs.set(with_protected(paths))
    try:
        yield
    finally:
        _further_inputs.reset(token)


def with_protected(paths: Iterable[Path]) -> tuple[Path, ...]:
    """`paths`, and those that `protecting` has named."""
    return tuple(dict.fromkeys(path.absolute() for path in (*paths, *_further_inputs.get())))


def check_folder(folder: Path, inputs: Iterable[Path], names: Iterable[str] = _USUAL_FILES) -> None:
    """Refuse a folder in which writing `names` would destroy an input or somebody else's file."""
    try:
        if folder.exists() and not folder.is_dir():
            raise OutputError(
                Message(
                    "{folder} is a file. Name a folder for the results with --out.", folder=folder
                )
            )
    except OSError as error:
        raise cannot_write(folder, error) from None
    record, inputs = Record.of(folder), with_protected(inputs)
    for target in filter(os.path.lexists, (folder / name for name in names)):
        if _is_input(target, inputs):
            raise OutputError(
                Message(
                    "The results would replace {target}, which is an input of this run. Name "
                    "another folder with --out.",
                    target=target,
                )
            )
        if target.name == CHECKSUMS:
            continue
        if target.name not in record.checksums:
            raise OutputError(
                Message(
                    "{target} exists, and no earlier run wrote it. Move it, or name another "
                    "folder with --out.",
                    target=target,
                )
            )
        if record.has_checksums and not _are_unchanged(record, _with_side_files(target)):
            raise OutputError(
                Message(
                    "{target} may hold changes that were made after the last run wrote it. Rename "
                    "or delete it, or name another folder with --out.",
                    target=target,
                )
            )


def _are_unchanged(record: Record, files: Iterable[Path]) -> bool:
    return all(path.suffix in _JOURNALS or record.is_unchanged(path.name) for path in files)


def _with_side_files(path: Path) -> list[Path]:
    """The existing files that make up one shapefile or GeoPackage with `path`, or else `path`."""
    kind = next((kind for kind in (_SHAPEFILE, _GEOPACKAGE) if path.suffix in kind), None)
    files = [path.with_suffix(suffix) for suffix in kind] if kind else [path]
    return list(filter(os.path.lexists, files))


def _is_input(path: Path, inputs: Iterable[Path]) -> bool:
    """A folder that is given as an input stands for the shapefiles anywhere below it."""
    stands_for = _with_side_files(path)
    if path.suffix in _SHAPEFILE:
        stands_for += path.resolve().parents
    return not _identities(stands_for).isdisjoint(_identities(inputs))


def _identities(paths: Iterable[Path]) -> set[object]:
    """Keys that are equal for two paths to one file: its inode, else its resolved path."""
    found: set[object] = set()
    for path in paths:
        with suppress(OSError, ValueError):
            status = path.stat()
            found.add((status.st_dev, status.st_ino) if status.st_ino else path.resolve())
    return found


@dataclass(frozen=True)
class _Plan:
    """What becomes of the earlier files, apart from those that are simply replaced."""

    kept_as: dict[Path, Path]
    removed: list[Path]
    left: list[str]


def _plan(folder: Path, inputs: tuple[Path, ...], names: list[str]) -> _Plan:
    record, plan = Record.of(folder), _Plan({}, [], [])
    stamp = _free_stamp(folder)
    layers = {tuple(_with_side_files(folder / name)) for name in record.checksums} - {()}
    for files in sorted(layers):
        listed = [path.name for path in files if path.name in record.checksums]
        if _is_input(files[0], inputs):
            plan.left.extend(listed)
        elif not record.has_checksums:
            # Without checksums, any file may have been changed. Together, they still open as a run.
            plan.kept_as.update({path: folder / f"kept-{stamp}" / path.name for path in files})
        elif _are_unchanged(record, files):
            # A journal that QGIS left beside the old GeoPackage would be applied to the new one.
            plan.removed.extend(path for path in files if path.name not in names)
        else:
            plan.left.extend(listed)
    return plan


def _free_stamp(folder: Path) -> str:
    """A timestamp for a file name, with a counter if `folder` already has a name with it."""
    now = time.strftime("%Y%m%d-%H%M%S")
    stamps = (now if number == 1 else f"{now}-{number}" for number in count(1))
    return next(stamp for stamp in stamps if not any(folder.glob(f"*{stamp}*")))


def kept_files(folder: Path) -> set[Path]:
    """Files that runs renamed to keep them, also in `try-change` and region subfolders."""
    places = ("", "*/", "parts/*/")
    return {path for place in places for path in folder.glob(f"{place}kept-[0-9]*-[0-9]*")}


@contextmanager
def replacing(folder: Path, inputs: Iterable[Path]) -> Iterator[Path]:
    """A draft folder whose files replace those of the earlier run once they are all written."""
    inputs = with_protected(inputs)
    check_folder(folder, inputs, ())
    try:
        folder.mkdir(parents=True, exist_ok=True)
        draft = make_scratch(folder, _DRAFT)
    except OSError as error:
        raise cannot_write(folder, error) from None
    try:
        remove_if_stopped(draft)
        new = draft / "new"
        new.mkdir()
        yield new
        # Checksums go first, so that after a crash no file looks like the user's. Next is the
        # GeoPackage, the likeliest to be locked. The summary is last, as it marks a complete run.
        names = sorted(
            {CHECKSUMS, *(path.name for path in new.iterdir())},
            key=lambda name: (name != CHECKSUMS, name != PACKAGE, name == SUMMARY, name),
        )
        check_folder(folder, inputs, names)
        plan = _plan(folder, inputs, names)
        write_record(new, plan.left)
        for name in names:
            with (new / name).open("rb+") as stream:
                os.fsync(stream.fileno())
        _swap(folder, draft, names, plan)
    except OSError as error:
        raise cannot_write(folder, error) from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def remove_abandoned_drafts(folder: Path) -> None:
    remove_abandoned(folder, _DRAFT)


def cannot_write(folder: Path, error: Exception) -> OutputError:
    return OutputError(
        Message(
            "The results cannot be written to {folder}: {cause}. Earlier results are untouched. "
            "Check the free space and the permissions, or name another folder with --out.",
            folder=folder,
            cause=cause_of(error),
        )
    )


def _swap(folder: Path, draft: Path, names: list[str], plan: _Plan) -> None:
    """Move the new files in, and roll back on failure. If a file is locked, save them apart."""
    new, old = draft / "new", draft / "old"
    old.mkdir()
    for path in (folder / name for name in names):
        if path.is_file() and path not in plan.kept_as:
            _back_up(path, old / path.name)
    moves = [*plan.kept_as.items(), *((new / name, folder / name) for name in names)]
    moves += [(path, old / path.name) for path in plan.removed]
    begun: list[tuple[Path, Path]] = []
    with unstoppable():
        try:
            for source, target in moves:
                begun.append((source, target))
                target.parent.mkdir(exist_ok=True)
                source.replace(target)
        except BaseException as error:
            for source, target in reversed(begun):
                if os.path.lexists(target) and not os.path.lexists(source):
                    target.replace(source)
                    if source.parent == new and (old / target.name).exists():
                        (old / target.name).replace(target)
            for made in {path.parent for path in plan.kept_as.values()} - {folder}:
                with suppress(OSError):
                    made.rmdir()
            if not isinstance(error, PermissionError):
                raise
            raise _locked(folder / begun[-1][0].name, new) from None


def _back_up(file: Path, copy: Path) -> None:
    # On Windows, a hard link to a file that another program has open cannot be deleted again.
    if os.name != "nt":
        with suppress(OSError):  # a file system without hard links
            copy.hardlink_to(file)
            return
    shutil.copyfile(file, copy)


def _locked(file: Path, new: Path) -> OutputError:
    """Move the new results to a folder of their own, and return the error that says so."""
    kept = new.rename(file.with_name(f"new-results-{_free_stamp(file.parent)}"))
    return OutputError(
        Message(
            "{file} cannot be replaced, probably because it is open in QGIS or Excel. The new "
            "results are in {kept}, and the earlier ones are untouched. Close the file before "
            "the next run.",
            file=file,
            kept=file.with_name(kept.name),
        )
    )
