"""The description from which the plugin's dialogs are made agrees with the commands."""

from pathlib import Path
from typing import Annotated

import pytest
import typer
import typer.main

from geo_roadrel.cli import _describe
from geo_roadrel.cli._app import app
from geo_roadrel.cli._options import analysis
from geo_roadrel.cli._try_change import ACTIONS
from geo_roadrel.commands.areas._assign import STRATEGIES
from geo_roadrel.damage.causes._list import UNITS
from geo_roadrel.outputs._choices import FORMATS
from geo_roadrel.settings._load import section_keys
from geo_roadrel.study._arguments import AIMS
from geo_roadrel.support._resources import presets
from tests.plugin.japanese import lacks_japanese

OTHER_SPELLINGS = {"pctg", "cm/s2", "cms", "kine"}
COMMANDS = {command["name"]: command for command in _describe.describe()["commands"]}
DEFINED = typer.main.get_command(app).commands


def field(command, name):
    return next(one for one in COMMANDS[command]["fields"] if one["name"] == name)


def test_every_analysis_is_there():
    assert set(DEFINED) - set(COMMANDS) == {"init"}


@pytest.mark.parametrize("name", COMMANDS)
def test_every_option_has_a_field(name):
    fields = COMMANDS[name]["fields"]
    offered = {one["flag"] or one["name"].lower() for one in fields if one["flag"] is not None}
    defined = {option.opts[0].lower() for option in DEFINED[name].params}
    assert offered == defined - set(_describe.MANAGED)


@pytest.mark.parametrize("name", COMMANDS)
def test_the_fields_are_in_a_usable_order(name):
    fields = COMMANDS[name]["fields"]
    names = [one["name"] for one in fields]
    assert len(set(names)) == len(names)
    assert [one["advanced"] for one in fields] == sorted(one["advanced"] for one in fields)
    for index, one in enumerate(fields):
        assert not (one["required"] and one["advanced"])
        assert one["parent"] in (None, *names[:index])
        assert one["key"] is None or one["key"] in section_keys()[one["section"]]


def texts_in(value):
    if isinstance(value, dict) and "en" in value:
        yield value
    elif isinstance(value, dict | list):
        for part in value.values() if isinstance(value, dict) else value:
            yield from texts_in(part)


def test_every_label_has_its_japanese():
    """If this fails for a new option, add its label to cli/dialog_texts.toml."""
    assert {text["en"] for text in texts_in(COMMANDS) if lacks_japanese(text)} == set()


@pytest.mark.parametrize(
    ("command", "name", "known"),
    [
        ("assign-bases", "STRATEGY", STRATEGIES),
        ("site-bases", "AIM", AIMS),
        ("retrofit", "AIM", (*AIMS, "facilities")),
        ("try-change", "ACTION", ACTIONS),
        ("build", "FORMAT", FORMATS),
        ("build", "PRESETS", presets()),
        ("build", "HAZARD_UNIT", set(UNITS.by_name) - OTHER_SPELLINGS),
    ],
)
def test_a_list_has_the_choices_that_the_engine_knows(command, name, known):
    assert {choice["value"] for choice in field(command, name)["choices"]} == set(known)


def test_a_forecast_from_a_name_needs_no_advanced_field():
    shown = {one["name"] for one in COMMANDS["reach"]["fields"] if not one["advanced"]}
    assert {"PLACE", "INTENSITY", "TERRAIN", "TERRAIN_DOWNLOAD"} <= shown
    assert not any(one["required"] for one in COMMANDS["reach"]["fields"])
    download = field("reach", "TERRAIN_DOWNLOAD")
    assert (download["flag"], download["choices"][0]["value"]) == ("--terrain", "download")
    assert not field("retrofit", "STRUCTURES")["advanced"]


def test_a_new_command_needs_no_work(monkeypatch):
    other = typer.Typer()
    other.callback()(lambda: None)

    @analysis(other, "ferry", "roads")
    def ferry(
        run,
        piers: Annotated[Path, typer.Option(metavar="FILE", help="Where boats land.")],
        knots: Annotated[float, typer.Option(metavar="X", help="Their speed.")] = 8.0,
    ):
        """Who is reached by sea?"""

    monkeypatch.setattr(_describe, "app", other)
    [command] = _describe.describe()["commands"]
    fields = {one["name"]: one for one in command["fields"]}
    piers, knots = fields["PIERS"], fields["KNOTS"]
    assert (piers["kind"], piers["advanced"], piers["label"]["en"]) == (
        "layer", False, "Where boats land.",
    )  # fmt: skip
    assert (knots["kind"], knots["advanced"], knots["default"]) == ("number", True, 8.0)
