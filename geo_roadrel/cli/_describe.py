"""The analysis commands as plain data, from which the QGIS plugin makes its dialogs.

The options come from the commands themselves, and the column settings from `Settings`.
dialogs.toml adds what those cannot tell, and dialog_texts.toml the labels. An option that neither
file knows still gets a field, labelled with its help.
"""

import json
import sys
import tomllib
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, get_args

import typer.main

from geo_roadrel._version import __version__
from geo_roadrel.cli._app import app
from geo_roadrel.cli._japanese_help import in_japanese
from geo_roadrel.settings._load import section_keys
from geo_roadrel.settings._terrain import DOWNLOAD
from geo_roadrel.support._resources import presets
from geo_roadrel.support._text import LANGUAGES, catalogue

Text = dict[str, str]  # by language
Kind = Literal[
    "layer", "any_layer", "raster", "column", "point", "points", "file", "folder",
    "choice", "choices", "flag", "integer", "number", "text", "texts",
]  # fmt: skip

# The plugin sets these itself.
MANAGED = ("--out", "--lang", "--json", "--quiet")
_HINTS = tomllib.loads(Path(__file__).with_name("dialogs.toml").read_text("utf-8"))
_HAZARDS = 4
_LAYERS = 3  # fields for an option that may be repeated


@dataclass(frozen=True)
class Choice:
    value: str
    label: Text


@dataclass(frozen=True, kw_only=True)
class Field:
    """One field of a dialog. Its value goes to `flag`, or else to `key` in the settings."""

    name: str
    kind: Kind
    label: Text
    help: Text | None = None
    flag: str | None = None  # "" for an argument. The choices of a switch are flags themselves.
    section: str | None = None  # of the settings; for a layer, the one that says how to read it
    key: str | None = None
    slot: int = 0  # which of several hazards
    parent: str | None = None  # the layer that a column is of
    shapes: list[str] = field(default_factory=list)  # none for any, tables included
    choices: list[Choice] = field(default_factory=list)
    default: object = None
    decimals: int = 2
    required: bool = False
    advanced: bool = True
    of_study: bool = False  # it describes the town or the scenario, whatever the question


def describe() -> dict[str, Any]:
    """Every command that writes a folder of results."""
    commands = typer.main.get_command(app).commands  # type: ignore[attr-defined]
    listed = [name for name in _HINTS["command"] if name in commands]
    return {
        "version": __version__,
        "commands": [
            _command(name, commands[name])
            for name in dict.fromkeys([*listed, *commands])
            if any("--out" in option.opts for option in commands[name].params)
        ],
    }


def _text(section: str, *keys: str) -> Text | None:
    """The first of these texts that there is."""
    texts = (catalogue().get(f"dialog_{section}.{key}".replace("-", "_")) for key in keys)
    return next(filter(None, texts), None)


def _untranslated(text: str) -> Text:
    return dict.fromkeys(LANGUAGES, text)


def _from_help(text: str) -> Text:
    return {"en": text, "ja": in_japanese(text)}


def _command(name: str, command: Any) -> dict[str, Any]:
    hints = _HINTS["command"].get(name, {})
    fields = [
        made
        for option in command.params
        if option.opts[0] not in MANAGED
        for made in _fields(name, option)
    ]
    common = hints.get("common", [])
    if any(made.name == "ROADS" for made in fields):
        fields += _road_settings(hints.get("road_sections", []))
        common = ["ROADS", *common, "ROADS_WIDTH_COLUMN", "PRESETS", "CONFIG"]
    group = hints.get("group", "more")
    return {
        "name": name,
        "title": _text("command", name) or _untranslated(name),
        "help": _text("about", name) or _from_help(command.help or ""),
        "group": group,
        "group_title": _text("group", group),
        "layers": hints.get("layers", []),
        "fields": [asdict(made) for made in _in_order(fields, common)],
    }


def _in_order(fields: list[Field], common: list[str]) -> list[Field]:
    """The common and the required fields first. The others follow, a layer before its columns."""
    ahead = [made.name for made in fields if made.required and made.name not in common]
    first = ["ROADS", *ahead, *common[1:]] if common[:1] == ["ROADS"] else [*ahead, *common]
    by_name = {made.name: made for made in fields}
    shown = [replace(by_name[name], advanced=False) for name in first if name in by_name]
    place = {made.name: index for index, made in enumerate(fields)}
    rest = [made for made in fields if made.name not in first]
    return shown + sorted(rest, key=lambda made: place[made.parent or made.name])


def _fields(command: str, option: Any) -> list[Field]:
    """The fields that stand for one option."""
    is_argument = not option.opts[0].startswith("-")
    key = option.opts[0].lstrip("-").replace("-", "_").lower()
    hints = _HINTS["option"].get(key, {}) | _HINTS["command"].get(command, {}).get(key, {})
    keys = f"{command}_{key}", key
    made = Field(
        name=key.upper(),
        kind=hints.get("kind") or _kind(option, bool(hints.get("choices"))),
        label=_text("field", *keys) or _from_help(option.help or key),
        help=_text("help", *keys),
        flag="" if is_argument else option.opts[0],
        section=key if key in section_keys() else None,
        shapes=hints.get("shapes", []),
        choices=_choices(key, hints.get("choices", [*option.opts, *option.secondary_opts])),
        default=option.default if type(option.default) in (str, int, float) else None,
        decimals=hints.get("decimals", 2),
        required=option.required,
        of_study=hints.get("of_study", False),
    )
    if made.kind not in ("choice", "choices"):
        made = replace(made, choices=[])
    elif made.default is not None and made.default not in hints.get("choices", []):
        made = replace(made, choices=made.choices + _choices(key, [str(made.default)]))
    if key == "config":
        return _settings_fields(made) if option.multiple else [replace(made, kind="file")]
    if key in ("hazard", "hazard_unit"):
        return list(_hazard_fields(made))
    if key == "terrain":
        download = _choices(key, [DOWNLOAD])
        return [made, _setting("TERRAIN_DOWNLOAD", "choice", flag=made.flag, choices=download)]
    if made.kind == "point" and option.multiple:
        # Either the click or the layer will do, so the command says if both are missing.
        layer = replace(made, name=f"{made.name}_LAYER", kind="points", shapes=["point"])
        label = _text("field", *(f"{name}_layer" for name in keys)) or made.label
        return [replace(made, required=False), replace(layer, label=label, required=False)]
    if made.kind == "layer" and option.multiple and key != "roads":
        return _several_layers(made)
    return [made, *_columns(made)] if made.kind == "layer" else [made]


def _several_layers(layer: Field) -> list[Field]:
    """One section of the settings holds for all the files, so it cannot say how to open one."""
    first = replace(layer, section=None)
    further = [
        replace(
            first,
            name=f"{first.name}_{number}",
            label={lang: f"{text} ({number})" for lang, text in first.label.items()},
            help=None,
        )
        for number in range(2, _LAYERS + 1)
    ]
    return [first, *_columns(layer), *further]


def _kind(option: Any, has_choices: bool) -> Kind:
    if option.secondary_opts or has_choices:
        return "choices" if option.multiple else "choice"
    if getattr(option, "is_flag", False):
        return "flag"
    annotation = option.type_descriptor.annotation
    value_type = get_args(annotation)[0] if option.multiple else annotation
    if value_type is Path:
        return "layer" if option.metavar == "FILE" else "folder"
    if option.metavar == "PLACE":
        return "point"
    if option.multiple:
        return "texts"
    kinds: dict[type, Kind] = {int: "integer", float: "number"}
    return kinds.get(value_type, "text")


def _choices(key: str, values: list[str]) -> list[Choice]:
    return [
        Choice(value, _text("choice", f"{key}_{value.lstrip('-')}") or _untranslated(value))
        for value in values
    ]


def _settings_fields(config: Field) -> list[Field]:
    """--config takes files and presets. The file comes first, so that a preset is laid over it."""
    names = list(dict.fromkeys([*_HINTS["presets"], *presets()]))
    chosen = _setting("PRESETS", "choices", flag=config.flag, choices=_choices("preset", names))
    return [replace(config, kind="file"), chosen]


def _hazard_fields(option: Field) -> Iterator[Field]:
    """A hazard, its unit and its column are matched by position, so each position has its own."""
    # The units come from the causes' labels, since the plugin is built without their libraries.
    prefix = "dialog_choice.hazard_unit_"
    labelled = [key.removeprefix(prefix) for key in catalogue() if key.startswith(prefix)]
    units = list(dict.fromkeys([*_HINTS["option"]["hazard_unit"]["choices"], *labelled]))
    for slot in range(_HAZARDS):
        layer = f"HAZARD_{slot + 1}" if slot else "HAZARD"
        if option.name == "HAZARD":
            measures = _choices("measure", ["pga", "sa10"])
            fields = [
                replace(option, kind="any_layer"),
                _setting("HAZARD_COLUMN", "column", key="column"),
                _setting("HAZARD_MEASURE", "choice", key="measure", choices=measures),
            ]
        else:
            fields = [replace(option, kind="choice", choices=_choices("hazard_unit", units))]
        for made in fields:
            number = f" ({slot + 1})" if slot else ""
            yield replace(
                made,
                name=made.name.replace("HAZARD", layer),
                label={lang: label + number for lang, label in made.label.items()},
                help=None if slot else made.help,
                section="hazard",
                slot=slot,
                parent=None if made.kind == "any_layer" else layer,
            )


def _setting(name: str, kind: Kind, **more: Any) -> Field:
    """A field that is no option. It belongs to the study."""
    label = _text("field", name.lower()) or _untranslated(name.lower())
    return Field(
        name=name, kind=kind, label=label, help=_text("help", name.lower()), of_study=True, **more
    )


def _columns(layer: Field, section: str | None = None) -> Iterator[Field]:
    """A list of the layer's columns for each setting that names one."""
    skipped = ["x_column", "y_column", *(["name_column"] if section else [])]
    section = section or layer.section
    for key in section_keys().get(section or "", []):
        if key.endswith("column") and key not in skipped:
            about = _text("column", f"{section}_{key}", key) or _untranslated(key)
            short = _text("layer", layer.name.lower()) or layer.label
            yield Field(
                name=f"{layer.name if section == layer.section else section}_{key}".upper(),
                kind="column",
                label={lang: f"{short[lang]}: {about[lang]}" for lang in LANGUAGES},
                section=section,
                key=key,
                parent=layer.name,
                of_study=layer.of_study,
            )


def _road_settings(sections: list[str]) -> list[Field]:
    """The settings about the roads that a planner should not need a settings file for."""
    roads = _setting("ROADS", "layer", section="roads")
    units = _choices("width_unit", ["m", "ft", "cm", "mm"])
    emergency = {"section": "emergency"}
    fields = [
        _setting("WIDTH_UNIT", "choice", section="roads", key="width_unit", choices=units),
        _setting("EMERGENCY_MIN_WIDTH_M", "number", key="min_width_m", decimals=1, **emergency),
        *_columns(roads, "emergency"),
        _setting("EMERGENCY_VALUES", "texts", key="values", **emergency),
        _setting("EMERGENCY_PATH", "layer", key="path", shapes=["line"], **emergency),
    ]
    for section in ("damage", *sections):
        fields += _columns(roads, section)
    shapes = ["point", "line", "table"]
    register = _setting("STRUCTURES", "layer", section="roads", key="structures", shapes=shapes)
    return [*(replace(made, parent="ROADS") for made in fields), register]


if __name__ == "__main__":
    json.dump(describe(), sys.stdout)
