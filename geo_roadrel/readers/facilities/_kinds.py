"""The kind of each facility: from a publisher's codes, the user's words, or the file's name."""

import re
from collections.abc import Collection
from functools import cache

import numpy as np

from geo_roadrel.readers.facilities._dialects import SITE_OR_SHELTER, FacilityDialect, dialects
from geo_roadrel.readers.formats._table import Table, header_key
from geo_roadrel.readers.values._codes import among
from geo_roadrel.readers.values._numbers import EMPTY
from geo_roadrel.settings._places import FacilitySettings
from geo_roadrel.support._arrays import Texts
from geo_roadrel.support._decode import composed, plain
from geo_roadrel.support._messages import setting_name
from geo_roadrel.support._notes import Notes

_ANY_KIND = "facility"
_NOT_TICKED = {*EMPTY, "0", "false", "no", "×", "✕", "x", "無", "無し", "否", "不可"}


@cache
def _known_words() -> dict[str, str]:
    words = dialects()["plain"].words
    return {header_key(word): kind for kind in words for word in (kind, *words[kind])}


def kind_named(word: str) -> str:
    """The kind that a word stands for. A word that is not known is a kind of its own.

    >>> kind_named("指定避難所"), kind_named("Hospital"), kind_named("給水所")
    ('shelter', 'hospital', '給水所')
    """
    return _known_words().get(header_key(word), " ".join(composed(word).split()))


def settle_sites(kind: str, all_kinds: Collection[str]) -> str:
    """An evacuation site counts as a shelter, unless `all_kinds` has shelters or such sites."""
    if kind != SITE_OR_SHELTER:
        return kind
    return "evacuation_site" if {"shelter", "evacuation_site"} & set(all_kinds) else "shelter"


def read_kinds(
    table: Table, dialect: FacilityDialect, settings: FacilitySettings, notes: Notes
) -> Texts:
    """Each row's kind. The user's own column `kind` comes before a publisher's columns."""
    setting = setting_name("kind_column", "facilities")
    kinds = _from_words(table, table.named_or_first(settings.kind_column, setting, "kind"))

    def fill(others: Texts) -> None:
        kinds[kinds == ""] = others[kinds == ""]

    for name, codes in dialect.codes.items():
        fill(np.array([codes.get(code, "") for code in table.words(table.first(name))], object))
    ticks = {
        kind: ~among(table.words(table.first(name)), _NOT_TICKED)
        for name, kind in dialect.marks.items()
    }
    if ticks and not np.any(list(ticks.values())):  # the publisher left the designations out
        fill(np.full(len(table), SITE_OR_SHELTER, object))
    for kind, ticked in ticks.items():
        fill(np.where(ticked, kind, "").astype(object))
    if (kinds == "").all() or dialect.codes:
        columns = table.matches(dialect.kind_columns)
        fill(_from_words(table, next((c for c in columns if table.text(c).any()), None)))
    fill(np.full(len(table), dialect.kind, object))

    if others := int(among(kinds, ("tsunami_site", "other_site")).sum() if ticks else 0):
        notes.warn("sites_for_other_disasters", file=table.name, count=others)
    unstated = kinds == ""
    if unstated.any():
        by_name = _kind_in_name(table.name) if unstated.all() else None
        kinds[unstated] = kind = kind_named(settings.kind or by_name or _ANY_KIND)
        report = notes.tell if settings.kind or unstated.all() else notes.warn
        shown = "shelter" if kind == SITE_OR_SHELTER else kind
        report("kind_assumed", file=table.name, count=int(unstated.sum()), assumed=shown)
    return kinds


def _from_words(table: Table, column: str | None) -> Texts:
    texts = table.text(column)
    return np.array(["" if plain(text) in EMPTY else kind_named(text) for text in texts], object)


def _kind_in_name(file: str) -> str | None:
    """The kind that a file's name states, as 避難所一覧.csv does, if it states just one."""
    name = plain(file)
    english = re.findall("[a-z]+", name)
    # A single character, such as 港, is too often a part of a place's name.
    found = [
        word
        for word in _known_words()
        if (word in english if word.isascii() else len(word) > 1 and word in name)
    ]
    whole = [word for word in found if not any(word in other for other in set(found) - {word})]
    kinds = {_known_words()[word] for word in whole}
    return kinds.pop() if len(kinds) == 1 else None
