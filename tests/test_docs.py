"""The examples in the docs run, and the references are complete."""

import doctest
import importlib
import inspect
import json
import re
import shlex
import tomllib
from typing import Any

import pytest
import typer.main

import geo_roadrel as gr
from geo_roadrel.cli._app import app
from geo_roadrel.settings._load import section_keys
from geo_roadrel.support._resources import presets
from tests.towns import ROOT

PAGES = sorted([*ROOT.glob("README*.md"), *ROOT.glob("docs/*.md")])
# Their examples are not run, since they must equal those of the English pages.
TRANSLATIONS = [page for page in PAGES if page.name.endswith(".ja.md")]


def text(name):
    return (ROOT / "docs" / name).read_text("utf-8")


def blocks(page):
    return re.findall(r"```(console|python|toml)\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


def targets(page):
    """The files and anchors that a page links to or shows, apart from those on the web."""
    source = page.read_text("utf-8")
    shown = [(picture, "") for picture in re.findall(r'<img src="([^"]*)"', source)]
    return re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", source) + shown


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def tutorial_figures(folder):
    """What the tutorial quotes of its own runs, as it writes them."""
    today, plan, station, bay = (
        json.loads((folder / run / "summary.json").read_bytes())
        for run in ("study/today", "study/plan", "study/station", "bay/georel-out")
    )
    west_today, west_planned = (
        next(area for area in run["areas"] if area["base"] == "西消防署") for run in (today, plan)
    )
    shares = [
        *(west_today[figure] for figure in ("reliability", "any_road")),
        1 - west_today["late"],
        today["weakest"],
        today["fastest"]["weakest"],
        west_planned["reliability"],
        plan["weakest"],
    ]
    return [
        *(f"{share:.1%}" for share in shares),
        f" {today['within_minutes']:g} ",
        f" {plan['spent']:.0f} ",
        *(f" {bay['people'][count]:.0f}" for count in ("cut_off", "bad_case")),
        station["sites"][0]["base"],
    ]


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if blocks(page) and page not in TRANSLATIONS],
    ids=lambda page: page.name,
)
def test_the_examples_run(page, georel, monkeypatch, tmp_path):
    names = {}
    for kind, code in blocks(page):
        if kind == "python":
            exec(code, names)
        elif kind == "toml":
            gr.load_settings(tomllib.loads(code))
        for program, *arguments in map(shlex.split, code.splitlines() if kind == "console" else []):
            assert program in ("cd", "georel")
            (monkeypatch.chdir if program == "cd" else georel)(*arguments)
    if page.name == "tutorial.md":
        works = json.loads((tmp_path / "bay/plan/summary.json").read_bytes())["works"]
        remedies = {(work["kind"], work["helps"]) for work in works}
        assert remedies >= {("widen", "Old Town"), ("slope", "Cove")}
        figures = tutorial_figures(tmp_path)
        for name in ("tutorial.md", "tutorial.ja.md"):
            assert [figure for figure in figures if figure not in text(name)] == [], name


@pytest.mark.parametrize("page", TRANSLATIONS, ids=lambda page: page.name)
def test_a_japanese_page_has_the_examples_and_sections_of_its_original(page):
    original = page.with_name(page.name.replace(".ja.md", ".md"))
    assert blocks(page) == blocks(original)
    assert len(anchors(page)) == len(anchors(original))


@pytest.mark.parametrize("name", ["guide.md", "guide.ja.md"])
def test_the_guide_covers_every_command(name):
    commands = typer.main.get_command(app).commands
    assert [command for command in commands if f"(commands.md#{command})" not in text(name)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in targets(page):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            assert anchor in anchors(path)


def test_the_references_are_complete():
    for name, command in typer.main.get_command(app).commands.items():
        assert f"## {name}\n" in text("commands.md")
        flags = [flag for one in command.params for flag in one.opts if flag.startswith("--")]
        assert [flag for flag in flags if flag not in text("commands.md")] == []
    keys = [key for keys in section_keys().values() for key in keys]
    # The sections on road files and on damage have pages of their own, which settings.md links to.
    linked = re.findall(r"\]\(([\w-]+\.md)", text("settings.md"))
    reference = "".join(map(text, ["settings.md", *linked]))
    assert [key for key in (*keys, *presets()) if f"`{key}`" not in reference] == []
    assert [name for name in gr.__all__ if f"`{name}" not in text("python.md")] == []


def test_the_examples_in_docstrings_run(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    paths = [path for path in ROOT.glob("geo_roadrel/**/*.py") if ">>>" in path.read_text("utf-8")]
    modules = [".".join(path.relative_to(ROOT).with_suffix("").parts) for path in paths]
    results = [doctest.testmod(importlib.import_module(module)) for module in modules]
    assert [result.failed for result in results] == [0] * len(results) != []


PUBLIC = [getattr(gr, name) for name in gr.__all__]


@pytest.mark.parametrize(
    "function", [*filter(inspect.isfunction, PUBLIC), gr.Result.write], ids=lambda f: f.__name__
)
def test_help_explains_each_public_function(function):
    explained = inspect.getdoc(function)
    listed = explained.partition("Parameters\n----------\n")[2].partition("Returns\n")[0]
    heads = " ".join(line for line in listed.splitlines() if not line.startswith(" "))
    parameters = dict(inspect.signature(function).parameters)
    parameters.pop("self", None)
    assert sorted(re.findall(r"\w+", heads)) == sorted(parameters)
    for part in ("Returns\n", "Raises\n", "Examples\n", ">>> "):
        assert part in explained
    assert [name for name, given in parameters.items() if given.annotation is Any] == []


@pytest.mark.parametrize("kind", list(filter(inspect.isclass, PUBLIC)), ids=lambda k: k.__name__)
def test_help_explains_each_public_class(kind):
    own = {name: member for name, member in vars(kind).items() if isinstance(member, property)}
    assert kind.__doc__
    assert [name for name, member in own.items() if name[0] != "_" and not member.__doc__] == []


def test_init_suggests_the_command_that_the_tutorial_runs_on_bayside(georel):
    suggested = georel("init", "bay", "--sample", "bayside").stdout.partition("run: ")[2]
    assert "earthquake.toml" in suggested
    assert suggested.strip() in text("tutorial.md").splitlines()
