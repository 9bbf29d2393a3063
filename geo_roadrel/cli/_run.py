"""What happens around every analysis: settings, progress, saving, printing, and errors."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import typer

import geo_roadrel as gr
from geo_roadrel.cli._language import error_line
from geo_roadrel.outputs._choices import check_choices
from geo_roadrel.support._messages import Message
from geo_roadrel.support._runtime import explaining_missing_runtime
from geo_roadrel.support._text import listing, say
from geo_roadrel.support.parallel._threads import thread_count

if TYPE_CHECKING:
    from geo_roadrel.study._result import Result

SETTINGS_FILE = "georel.toml"
_SOME_PARTS_FAILED = 3  # an exit status


@contextmanager
def reporting_errors(lang: str) -> Iterator[None]:
    """Turn the product's own errors into one message and the exit status 2."""
    try:
        yield
    except (gr.GeoRelError, MemoryError) as error:
        typer.echo(error_line(error, lang), err=True)
        raise typer.Exit(2) from None


@dataclass
class Invocation:
    """One call of a command: its shared options, and the progress, saving and errors around it."""

    out: Path
    formats: list[str] | None
    lang: str
    as_json: bool
    quiet: bool
    roads: list[Path] | None = None
    place: str | None = None
    config: list[str] | None = None
    hazard: list[Path] | None = None
    hazard_unit: list[str] | None = None
    intensity: str | None = None
    terrain: list[str] | None = None
    closed: Path | None = None
    open: Path | None = None
    names: list[Path] | None = None
    title: str | None = None
    directed: bool | None = None
    samples: int | None = None
    seed: int | None = None
    threads: int | None = None
    target_error: float | None = None
    scheduler: str | None = None
    inputs: Sequence[Path] = ()  # what the command line and its settings name, apart from `out`

    def __enter__(self) -> Self:
        from geo_roadrel.outputs.files._folder import check_folder, kept_files, protecting

        with ExitStack() as stack:
            stack.enter_context(reporting_errors(self.lang))
            check_choices(self.formats or [], self.lang)
            stack.enter_context(protecting(self.inputs))
            check_folder(self.out, ())
            stack.callback(self._warn_of_kept_files, kept_files(self.out))
            thread_count(self.threads)  # refuses a bad --threads before the roads are read
            with explaining_missing_runtime():
                from geo_roadrel.cli._display import progress_display
                from geo_roadrel.support._jit import watching_compiler

            stack.enter_context(progress_display(self.lang, self.quiet))
            self._compiled = stack.enter_context(watching_compiler(lambda: self._tell("compile")))
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *error: Any) -> None:
        self._stack.__exit__(*error)

    def _warn_of_kept_files(self, earlier: set[Path]) -> None:
        from geo_roadrel.cli._display import show_warning
        from geo_roadrel.outputs.files._folder import kept_files

        if kept := sorted(path.relative_to(self.out) for path in kept_files(self.out) - earlier):
            text = say("terminal.kept_run", self.lang, folder=self.out, names=listing(kept))
            show_warning(text, self.lang)

    def _tell(self, key: str, **values: object) -> None:
        if not self.quiet:
            typer.echo(say(f"terminal.{key}", self.lang, **values), err=True)

    def on_roads(self) -> dict[str, Any]:
        """The layers that were given of those that every command lays over the roads."""
        given = {"closed": self.closed, "open": self.open, "names": self.names}
        return {name: layer for name, layer in given.items() if layer}

    def engine(self, bases: Path | None = None) -> dict[str, Any]:
        """The arguments that every analysis with an engine takes."""
        given = {"target_error": self.target_error, "scheduler": self.scheduler}
        return {
            **self.on_roads(),
            **{name: value for name, value in given.items() if value is not None},
            "settings": self.settings(bases),
            "samples": self.samples,
            "seed": self.seed,
            "threads": self.threads,
        }

    def settings(self, bases: Path | None = None) -> "gr.Settings":
        """Those of --config, else of a georel.toml beside the bases or here; then the options."""
        from geo_roadrel.cli._hazards import with_options
        from geo_roadrel.outputs.files._folder import check_folder
        from geo_roadrel.settings._files_read import files_behind

        config, roads, place, directed = self.config, self.roads, self.place, self.directed
        if roads and place:
            raise gr.InputError(
                Message("Both --roads and --place name the roads. Give only one of them.")
            )
        folders = [bases.parent, Path()] if bases else [Path()]
        found = [path for folder in folders if (path := folder / SETTINGS_FILE).is_file()][:1]
        own: dict[str, Any] = {} if directed is None else {"directed": directed}
        if roads:
            own["path"] = roads if len(roads) > 1 else roads[0]
        if place:
            own["place"] = place
        settings = gr.load_settings(config or found, {"roads": own})
        # A preset names no roads. Rather than download some, take those of the study at hand.
        if config and found and not (settings.roads.path or settings.roads.place):
            settings = gr.load_settings(found, config, {"roads": own})
        elif config:
            named_files = [Path(one) for one in config if Path(one).is_file()]
            for path in found:
                if not any(map(path.samefile, named_files)):
                    self._tell("settings_skipped", file=path)
            found = []
        for path in found:
            self._tell("settings", file=path)
        named = settings.roads.path
        if bases and bases.exists() and not (named or settings.roads.place):
            self._tell("no_roads")
        paths, units, terrain = self.hazard or [], self.hazard_unit or [], self.terrain or []
        hazards = with_options(settings.hazard, paths, units, self.intensity, terrain)
        titled = {"report": {"title": self.title}} if self.title else None
        with_hazards = gr.load_settings(settings, {"hazard": hazards}, titled)
        self.inputs = [*self.inputs, *files_behind(settings), *files_behind(with_hazards)]
        check_folder(self.out, self.inputs)
        return with_hazards

    def finish(self, result: "Result") -> None:
        from geo_roadrel.cli._display import show_result, show_warnings
        from geo_roadrel.outputs.files._folder import protecting

        with protecting(self.inputs):
            result.write(self.out, formats=self.formats or [], lang=self.lang)
        if self._compiled():
            from geo_roadrel.study._warm_up import warm_up

            warm_up()
        show_warnings(result._study, self.lang)
        if self.as_json:
            sys.stdout.flush()
            sys.stdout.buffer.write((self.out / "summary.json").read_bytes())
        elif not self.quiet:
            show_result(result._study, self.out, self.lang)
        if any(part["error"] for part in result._study.summary.get("parts", ())):
            raise typer.Exit(_SOME_PARTS_FAILED)
