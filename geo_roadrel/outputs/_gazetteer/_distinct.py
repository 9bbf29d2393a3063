"""Make the names in one list differ."""

from collections import Counter
from collections.abc import Iterable

from geo_roadrel.support._text import say


def first_unused(choices: Iterable[Iterable[str]], lang: str) -> list[str]:
    """For each place, the first of its names that no earlier place has, or else its last."""
    seen, names = set[str](), []
    for texts in choices:
        name = ""
        for name in texts:
            if name not in seen:
                break
        seen.add(name)
        names.append(name)
    return numbered(names, lang)


def numbered(names: list[str], lang: str) -> list[str]:
    """The same names, with a number after each repeat."""
    taken, last_number, distinct = set(names), Counter[str](), []
    for name in names:
        last_number[name] += 1
        text = name
        while last_number[name] > 1:
            text = say("gazetteer.numbered", lang, name=name, number=str(last_number[name]))
            if text not in taken:
                break
            last_number[name] += 1  # another place's own name ends in that number
        taken.add(text)
        distinct.append(text)
    return distinct
