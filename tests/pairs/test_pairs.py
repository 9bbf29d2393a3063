"""Every command with its options in pairs, since most faults need two inputs to meet."""

import shlex
import shutil
from functools import cache, partial
from pathlib import Path
from unittest import mock

import pytest
from typer.testing import CliRunner

from geo_roadrel.cli._app import app
from tests.pairs import covering, options
from tests.pairs.checks import Output, faults_of
from tests.pairs.inputs import FORMS, NAMES, write_inputs

SEED = 1
EARLIER_RUNS = ("today", "damaged")


@cache
def covering_set(command):
    return covering.cover(options.factors(command), partial(options.is_allowed, command), SEED)


def allowed_cases():
    """Each case with the inputs to take away from it: those that no earlier case has tried."""
    for command in options.COMMANDS:
        tried = set()
        for number, case in enumerate(covering_set(command)[0]):
            taken_away = {
                name: value
                for name, value in options.inputs_of(command, case).items()
                if name not in tried and options.is_allowed(command, case | {name: value})
            }
            tried.update(taken_away)
            yield pytest.param(command, number, case, taken_away, id=f"{command}-{number}")


def invoke(arguments, out):
    """Any exception but an exit gets through, as a traceback would."""
    return CliRunner().invoke(app, [*arguments, "--out", out], catch_exceptions=False)


def run(arguments, out):
    done = invoke(arguments, out)
    line = f"georel {shlex.join(arguments)}"
    assert done.exit_code == 0, f"{line}\n{done.stderr}"
    output = Output(Path(out), done.stdout)
    assert faults_of(output) == [], line
    return output


def run_briefly(arguments, out):
    """Without map.png and the workbook, which take a third of a run's time and no check reads."""
    with (
        mock.patch("geo_roadrel.outputs._write.picture", return_value=b""),
        mock.patch("geo_roadrel.outputs._write.write_workbook"),
    ):
        return run(arguments, out)


@pytest.fixture(scope="module")
def towns(tmp_path_factory):
    """For each form of the roads, a folder with all inputs and two earlier runs."""
    made = {}
    for form in FORMS:
        folder = tmp_path_factory.mktemp(form)
        files = write_inputs(folder, form)
        case = {"form": form, "--bases": True, "--population": True}
        for out, closed in zip(EARLIER_RUNS, (None, True), strict=True):
            with pytest.MonkeyPatch.context() as patch:
                patch.chdir(folder)
                run(options.command_line("reach", case | {"--closed": closed}, files, ()), out)
        with pytest.MonkeyPatch.context() as patch:
            patch.chdir(folder)
            case |= {"--crews": True, "--closed": True}
            run(options.command_line("clear-roads", case, files, ()), "cleared")
        made[form] = folder, files
    return made


@pytest.fixture
def enter(towns, tmp_path, monkeypatch):
    """Work in a copy of a town, and see afterwards that every file of the user's is as it was."""
    before = {}

    def enter_town(form):
        folder, files = towns[form]
        monkeypatch.chdir(shutil.copytree(folder, tmp_path / form))
        Path("out").mkdir()
        for name in ("notes.txt", "survey.csv.bak", "georel.toml"):
            Path("out", name).write_text("# the user's own\n")
        before.update({p: p.read_bytes() for p in Path.cwd().rglob("*") if p.is_file()})
        return files

    yield enter_town
    assert [p for p, was in before.items() if not p.exists() or p.read_bytes() != was] == []


@pytest.mark.parametrize(("command", "number", "case", "taken_away"), list(allowed_cases()))
def test_options_that_go_together(enter, command, number, case, taken_away):
    files = enter(case["form"])
    arguments = options.command_line(command, case, files, EARLIER_RUNS)
    output = (run_briefly if number % 3 else run)(arguments, "out")

    other = EARLIER_RUNS[0]
    for name, value in taken_away.items():
        fewer = options.command_line(command, case | {name: value}, files, EARLIER_RUNS)
        without = run_briefly(fewer, f"without-{name}")
        # Names may change only the report, such as its map.
        is_named = name == "--names" and any(one in output.report for one in NAMES)
        if without.answer == output.answer and not is_named:
            warnings = set(output.summary["warnings"]) - set(without.summary["warnings"])
            assert warnings, f"{name} changes nothing in silence: georel {shlex.join(arguments)}"
        if "parts" not in without.summary:
            other = str(without.folder)

    if number > 1:
        return
    # A region is compared part by part.
    parts = output.summary.get("parts")
    own = f"out/{parts[0]['folder']}" if parts else "out"
    run_briefly(["compare", other, own, "--lang", case["--lang"]], "compared")


@pytest.mark.parametrize("command", options.COMMANDS)
def test_options_that_rule_each_other_out_are_refused_or_warned_of(enter, command):
    cases, ruled_out = covering_set(command)
    for form in FORMS:
        files = enter(form)
        for number, pair in enumerate(ruled_out):
            simplest = min(cases, key=lambda case: len(options.inputs_of(command, case)))
            case = simplest | {"form": form, "--lang": "en"} | dict(pair)
            if case["form"] != form or not all(value for _, value in pair):
                continue
            arguments = options.command_line(command, case, files, EARLIER_RUNS)
            done = invoke(arguments, f"ruled-out-{number}")
            assert done.exit_code == 2 or "Warning" in done.stderr, shlex.join(arguments)


def test_the_cases_hold_every_pair_of_inputs_that_a_command_takes():
    cases, ruled_out = covering_set("assign-bases")
    factors = options.factors("assign-bases")
    assert {"--population", "hazard", "--closed", "correlation", "--each"} <= set(factors)
    covered = set().union(*map(covering.pairs_in, cases))
    assert covered | set(ruled_out) == set(covering.all_pairs(factors))
    on_a_map = [dict(pair) for pair in ruled_out if ("form", "table") not in pair]
    assert all(pair.keys() == {"hazard", "--intensity"} for pair in on_a_map)
