"""Read who administers each road of a file, by the columns in dialects/administrators."""

import numpy as np

from geo_roadrel.readers.formats._table import Table, header_key
from geo_roadrel.readers.places._names import is_name
from geo_roadrel.support._arrays import Bools, Texts
from geo_roadrel.support._resources import DIALECTS, toml_files
from geo_roadrel.support._text import say

_KIND = "kind:"  # starts a value that is a legal kind of road, and no office's name


def read_administrators(table: Table) -> Texts:
    """Each row's administrator, else its legal kind of road, else "". `in_words` writes either."""
    dialect = toml_files(DIALECTS / "administrators")["columns"]
    found = table.text(None)
    for column in table.matches(dialect["names"]):
        is_named = table.each_word(column, is_name, np.bool_)
        found = np.where((found == "") & is_named, table.text(column), found)
    words = {word: kind for kind, listed in dialect["kinds"].items() for word in listed}
    codes = {header_key(column): own for column, own in dialect["codes"].items()}
    for column in table.matches(dialect["kind_columns"]):
        known = words | codes.get(header_key(column), {})
        kinds = {word: _KIND + kind for word, kind in known.items()}
        found = np.where(found == "", [kinds.get(word, "") for word in table.words(column)], found)
    return found.astype(object)


def names_office(administrators: Texts) -> Bools:
    """Which values are an administrator's own name, which says more than a kind of road."""
    return np.array([one != "" and not one.startswith(_KIND) for one in administrators], np.bool_)


def in_words(administrator: str, lang: str) -> str:
    if not administrator.startswith(_KIND):
        return administrator
    return say(f"administrator.{administrator.removeprefix(_KIND)}", lang)
