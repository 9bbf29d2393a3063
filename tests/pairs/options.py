"""Each command's options as factors, from the description that the command line gives of itself.

A new command or option is covered without being listed. This file only says which values to use
where the description cannot tell, and which options rule each other out.
"""

from geo_roadrel.cli._describe import describe
from tests.pairs.inputs import FORMS, place

COMMANDS = {command["name"]: command for command in describe()["commands"]}

# Downloads and clusters need a server, and have their own tests. The others are always the same.
_NOT_VARIED = {"--place", "--scheduler", "--samples", "--threads", "--roads", "--seed", "--title"}
_NUMBERS = {
    "--within-minutes": 0.9,
    "--within-m": 450,
    "--target-error": 0.02,
    "--budget": 900,
    "--years": 3,
    "--budget-m": 6500,
    "--level": 0.6,
    "--rate": 0.3,
    "--intensity": 6.4,
}
_PLACES = {"--from": (0, 0), "--to": (3, 3)}
# These choose how an answer is reached or shown, and may leave it as it is.
_NO_INPUTS = {"form", "--lang", "--format", "--target-error"}

_NEED_A_MAP = {
    *("hazard", "correlation", "--districts", "--each", "--boundary"),
    *("--selected", "--screenlines", "--surveyed", "--intensity", "--terrain"),
}
_EXCLUSIVE = [
    ("--each", "--facilities"),
    ("--within-minutes", "--within-m"),
    ("--each", "--from"),
    ("hazard", "--intensity"),
]
# The papers' methods are for two-way roads, and for either two places or all nodes.
_FOR_TWO_PLACES = {"path-cut", "topology", "hierarchical"}
_FOR_ALL_NODES = {"decomposition", "aggregation"}


def _fields(command):
    """The first field of the dialog for each flag. An argument goes by its name."""
    fields = {}
    for field in COMMANDS[command]["fields"]:
        if field["flag"] is not None:
            fields.setdefault(field["flag"] or field["name"], field)
    return fields


def factors(command):
    """Each factor's values. None, for an option that is left out, comes first."""
    found = {"form": FORMS, "--lang": ("en", "ja")}
    fields = _fields(command)
    for flag, field in fields.items():
        choices = tuple(choice["value"] for choice in field["choices"])
        if flag == "--hazard":
            found["hazard"] = (None, "shaking", "scenario")
        elif flag == "--config" and "--roads" in fields:
            found["correlation"] = (None, True)
        elif flag == "--directed":
            found[flag] = ("--two-way", "--directed")
        elif flag in (*_NOT_VARIED, "--hazard-unit", "--config"):
            continue
        elif field["required"] or (flag == "--from" and command == "max-flow"):
            found[flag] = (True,)
        elif field["kind"] == "choices":  # several may be given at once
            found[flag] = (None, ",".join(choices))
        elif choices:
            found[flag] = choices if field["default"] else (None, *choices)
        else:
            found[flag] = (None, True)
    return found


def inputs_of(command, case):
    """The factors that add something to a case, each with the value that takes it away again."""
    fields, values = _fields(command), factors(command)
    return {
        name: values[name][0]
        for name, value in case.items()
        if value != values[name][0]
        and name not in _NO_INPUTS
        and (name == "--directed" or fields.get(name, {}).get("kind") not in ("choice", "flag"))
        # A setting that is meant for other commands draws no warning, since one file serves all.
        and (name != "correlation" or "--samples" in fields)
        # All starts within one open part of the roads give the same order of repair.
        and (command, name) != ("recovery", "--from")
        # Few of the sampled earthquakes cut anybody off, so an input may happen to change nothing.
        and (command != "clear-roads" or case["--closed"])
        # The town's one-way roads are all emergency roads, on which vehicles then start.
        and not (name == "--directed" and case.get("--from-arterials"))
    }


def is_allowed(command, case):
    """Whether the docs let these options go together."""
    given = {name for name, value in case.items() if value}
    if "--samples" not in _fields(command):  # only sampling uses correlation
        given.discard("correlation")
    method, is_directed = case.get("--method"), case.get("--directed") == "--directed"
    if is_directed and method in _FOR_TWO_PLACES | _FOR_ALL_NODES:
        return False
    if case["form"] == "table" and given & _NEED_A_MAP:
        return False
    if any(given.issuperset(pair) for pair in _EXCLUSIVE):
        return False
    if "--terrain" in given and not given & {"hazard", "--intensity"}:
        return False
    if case.get("--aim") == "people" and "--population" not in given:
        return False
    if case.get("--aim") == "facilities" and "--facilities" not in given:
        return False
    match command:
        case "rank-links" if "--facilities" in given:
            has_one_start = len(given & {"--bases", "--from"}) == 1
            return has_one_start and not given & {"--to", "--terminals"}
        case "reliability" | "rank-links" | "retrofit" if "--bases" not in given:
            if "--from" not in given and ("--to" in given or is_directed):
                return False
            if method in (_FOR_ALL_NODES if "--to" in given else _FOR_TWO_PLACES):
                return False
            return not given & {"--terminals", "--aim", "--population", "--facilities"}
        case "rank-links" | "retrofit":
            return not given & {"--from", "--to"}
        case "reach":
            needs_sampling = given & {"--within-minutes", "--within-m", "--population"}
            if needs_sampling and method in ("exact", "hierarchical"):
                return False
            return len(given & {"--bases", "--from", "--from-arterials"}) == 1
        case "clear-roads":
            needs = {"--now": "--closed", "--earlier": "--now"}
            return "--bases" in given and all(needs[n] in given for n in given & needs.keys())
        case "calibrate":
            return "--observed" in given
        case "validate":
            return bool(given & {"--closed", "--isolated"})
    return True


def _value(command, flag, field, form, files):
    """What follows a flag that is given."""
    if field["kind"] == "flag":
        return []
    if field["kind"] in ("point", "points"):
        has_start = "--from" in _fields(command)
        second = [] if has_start else [flag, place(form, _PLACES["--from"])]
        return [place(form, _PLACES.get(flag, (1, 1))), *second]
    if field["kind"] in ("layer", "any_layer", "raster"):
        names = (f"{command} {flag[2:]}", flag[2:], *field["shapes"], "point")
        return [next(files[name] for name in names if name in files)]
    return [_NUMBERS.get(flag, 2)]


def command_line(command, case, files, earlier_runs):
    """The arguments of a case. `earlier_runs` are output folders, for commands that read some."""
    fields, folders = _fields(command), iter(earlier_runs)
    arguments = [command]
    for flag, value in {"--roads": files["roads"], "--samples": 96, "--threads": 1}.items():
        if flag in fields:
            arguments += [flag, value]
    for name, value in case.items():
        if name == "form" or value is None:
            continue
        if name == "correlation":
            arguments += ["--config", "correlated"]
        elif value == "shaking":
            arguments += ["--config", "jma", "--hazard", files["intensity"], "--hazard-unit", "jma"]
        elif value == "scenario":
            arguments += ["--config", "shaken.toml"]
        elif name == "--directed":
            arguments.append(value)
        elif value is not True:
            arguments += [name, value]
        elif name == "--earlier":
            arguments += [name, "cleared"]
        elif fields[name]["kind"] == "folder":
            arguments.append(next(folders))
        else:
            arguments += [name, *_value(command, name, fields[name], case["form"], files)]
    return list(map(str, arguments))
