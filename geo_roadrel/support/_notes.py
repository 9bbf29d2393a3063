"""The record of every repair, doubt and assumption of a run."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field

from geo_roadrel.support._messages import fill
from geo_roadrel.support._text import catalogue, listing, say, say_in_python


@dataclass(frozen=True)
class Phrase:
    """A value in a note that is itself a catalogue text, and so is translated with the note."""

    key: str
    values: Mapping[str, object]


@dataclass(frozen=True)
class Note:
    """`kind` is a key under [note] in the text catalogue, and `values` fill in its text."""

    kind: str
    values: Mapping[str, object]
    warning: bool = True
    xy: tuple[float, float] | None = None  # in the network's own plane

    def message(self, lang: str | None = None) -> str:
        """The note's text. With no `lang`, in English with Python arguments in place of flags."""
        values = {
            name: _text(value.key, lang, value.values) if isinstance(value, Phrase) else value
            for name, value in self.values.items()
        }
        return _text(f"note.{self.kind}", lang, values)


def _text(key: str, lang: str | None, values: Mapping[str, object]) -> str:
    return say_in_python(key, **values) if lang is None else say(key, lang, **values)


@dataclass
class Notes:
    """Collects a run's notes. Repeats of a note that has no position are dropped."""

    items: list[Note] = field(default_factory=list, init=False)
    _seen: set[Hashable] = field(default_factory=set, init=False, repr=False)

    def warn(self, kind: str, at: Iterable[float] | None = None, /, **values: object) -> None:
        self._add(Note(kind, values, True, _point(at)))

    def tell(self, kind: str, at: Iterable[float] | None = None, /, **values: object) -> None:
        self._add(Note(kind, values, False, _point(at)))

    def extend(self, notes: Iterable[Note]) -> None:
        for note in notes:
            self._add(note)

    def _add(self, note: Note) -> None:
        if note.xy is None:
            values = frozenset((name, str(value)) for name, value in note.values.items())
            key = (note.kind, note.warning, values)
            if key in self._seen:
                return
            self._seen.add(key)
        self.items.append(note)


def _point(at: Iterable[float] | None) -> tuple[float, float] | None:
    if at is None:
        return None
    x, y = at
    return float(x), float(y)


# Up to this many warnings of one kind are shown one by one.
_LISTED = 3


def digest(notes: Iterable[Note], lang: str | None = None, *, warning: bool) -> list[str]:
    """Lines for the warnings, or the other notes. Many of one kind are summed up in one line."""
    chosen = [note for note in notes if note.warning == warning]
    counts = Counter(note.kind for note in chosen)
    lines: dict[object, str] = {}
    for index, note in enumerate(chosen):
        count = counts[note.kind]
        if f"notes.{note.kind}" not in catalogue() or (warning and count <= _LISTED):
            lines[index] = note.message(lang)
        elif note.kind not in lines:
            names = [
                fill("{name}", lang or "en", {"name": "", **n.values})
                for n in chosen
                if n.kind == note.kind
            ]
            listed = listing(list(dict.fromkeys(names)), 5)
            lines[note.kind] = _text(f"notes.{note.kind}", lang, {"count": count, "names": listed})
    return list(dict.fromkeys(lines.values()))
