"""The engine's messages in the dialog's words. The engine speaks of its flags and settings."""

from __future__ import annotations

import re

from ._commands import Field
from ._texts import LANGUAGE, say

_SETTING = re.compile(
    r"(?P<key>[a-z_]+) under \[(?P<section>[a-z_]+)\]"
    if LANGUAGE == "en"
    else r"(?:設定の)? ?\[(?P<section>[a-z_]+)\] の (?P<key>[a-z_]+) ?"
)
_FLAG = r"(?<![\w-])(?P<flag>--[a-z]+(?:-[a-z]+)*)(?: (?P<next>[\w%/-]+))?"
_FLAG = re.compile(_FLAG if LANGUAGE == "en" else f" ?{_FLAG} ?", re.ASCII)


def in_dialog_words(message: str, fields: list[Field]) -> str:
    """Name the field in place of each flag and setting that has one."""
    labels = {(field.section, field.key): field.label for field in reversed(fields) if field.key}
    of_flags = {field.flag: field.label for field in reversed(fields)}
    of_flags.update({"--out": say("field.output"), "--config": say("field.config")})
    choices = {
        (field.flag, choice.value): say("run.choice", choice=choice.label, field=field.label)
        for field in reversed(fields)
        for choice in field.choices
    }
    explained: dict[str, str] = {}

    def for_setting(found: re.Match) -> str:
        label = labels.get((found["section"], found["key"]))
        return say("run.field", field=label) if label else found[0]

    def for_flag(found: re.Match) -> str:
        flag, following = found["flag"], found["next"] or ""
        if (flag, following) in choices:
            return choices[flag, following]
        if flag not in of_flags:
            return found[0]
        if following and not (LANGUAGE == "en" and following.isalpha() and following.islower()):
            explained[flag] = of_flags[flag]  # the flag stays, since an example of a value follows
            return found[0]
        return " ".join(filter(None, [say("run.field", field=of_flags[flag]), following]))

    message = _FLAG.sub(for_flag, _SETTING.sub(for_setting, message))
    for (section, key), label in labels.items():
        is_named = "_" in key and re.search(rf"\b{key}\b", message, re.ASCII)
        if is_named and f"[{section}]" in message:
            explained[key] = label
    remarks = [say("run.flag", flag=name, field=label) for name, label in explained.items()]
    return " ".join([message, *remarks])
