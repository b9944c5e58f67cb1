"""The command tree, built from the declared options."""

import atexit
import gc
import inspect
from collections.abc import Callable
from dataclasses import Field, fields
from functools import partial
from types import SimpleNamespace
from typing import Annotated, Any

import typer
from typer.core import TyperArgument, TyperCommand, TyperOption

from ineqcompare import api
from ineqcompare.cli.running import exit_codes, run_analysis
from ineqcompare.cli.streams import deliver, say
from ineqcompare.cli.texts import PROGRAM, TEXTS, Text
from ineqcompare.inference.methods import METHODS
from ineqcompare.measures.registry import DEFINITIONS, SETS
from ineqcompare.options import kinds
from ineqcompare.options.groups import COMMANDS, Running
from ineqcompare.options.settings import Settings, flag
from ineqcompare.report.formats import as_text
from ineqcompare.survey.preparation.scales import SCALES
from ineqcompare.version import __version__

_CHOICES = {"index": (*DEFINITIONS, *SETS), "method": tuple(METHODS), "scale": tuple(SCALES)}


def option_sections(command: Any) -> dict[str, list[tuple[str, str]]]:
    """Each option's spelling and help, under its heading."""
    sections: dict[str, list[tuple[str, str]]] = {}
    for option in command.params:
        if option.param_type_name == "option":
            spelling = " ".join([*option.opts, *[option.metavar] * (not option.is_flag)])
            heading = option.rich_help_panel or "Options"
            sections.setdefault(heading, []).append((spelling, option.help))
    return sections


class _Command(TyperCommand):
    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return [*TEXTS[str(self.name)].arguments.split(), "[OPTIONS]"]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        for heading, options in option_sections(self).items():
            with formatter.section(heading):
                formatter.write_dl(options)


def _help(text: Text) -> dict[str, Any]:
    examples = "\n".join(f"  ineqcompare {example}" for example in text.examples)
    # \b keeps the formatter from wrapping the lines that follow.
    return {"help": f"{text.summary}\n\n{text.details}", "epilog": f"\b\nExamples:\n{examples}"}


def _completer(choices: tuple[str, ...]) -> Callable[[str], list[str]]:
    def complete(incomplete: str) -> list[str]:
        done, comma, last = incomplete.rpartition(",")
        return [done + comma + name for name in choices if name.startswith(last)]

    return complete


def _parameter(field: Field[Any], heading: str | None) -> inspect.Parameter:
    """Every value arrives as text or None: `Settings` checks it and knows the default."""
    kind, summary = field.metadata["kind"], field.metadata["summary"]
    if field.default not in (None, ()) and kind is not kinds.FLAG:
        summary += f" Default: {','.join(map(str, kinds.items(field.default)))}."
    declared = partial(typer.Option, help=summary, rich_help_panel=heading, show_default=False)
    annotation: Any = list[str] | None if kind.repeats else str | None
    if field.name == "files":
        default = typer.Argument(None, metavar="FILE...", show_default=False)
    elif kind is kinds.FLAG:
        annotation = bool | None
        default = declared(None, f"{flag(field.name)}/--no-{flag(field.name)[2:]}")
    else:
        choices = _CHOICES.get(field.name, kind.choices)
        complete = _completer(choices) if choices else None
        default = declared(None, flag(field.name), metavar=kind.metavar, autocompletion=complete)
    return inspect.Parameter(
        field.name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation
    )


def _analysis(name: str) -> Callable[..., None]:
    def command(**given: Any) -> None:
        run_analysis(name, {key: value for key, value in given.items() if value not in ([], ())})

    parameters = [_parameter(f, group.__doc__) for group in COMMANDS[name] for f in fields(group)]
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {each.name: each.annotation for each in parameters}
    return command


def _indices(
    format: Annotated[
        str, typer.Option(metavar="NAME", help="table, csv, json, markdown or latex.")
    ] = "table",
) -> None:
    with exit_codes():
        name = Settings("describe", {"format": format})[Running].format
        deliver(as_text(api.indices(), name), table=name == "table")


def _sample(
    directory: Annotated[str, typer.Argument(metavar="DIR")],
    force: Annotated[bool, typer.Option("--force", help="Replace files that differ.")] = False,
    quiet: Annotated[bool, typer.Option("--quiet", help="Say nothing when done.")] = False,
) -> None:
    with exit_codes():
        paths = api.sample(directory, force=force)
        config = next(path for path in paths if path.name == "compare.toml")
        if not quiet:
            say(f"Wrote {len(paths)} files of a synthetic survey. Try:")
            say(f"  ineqcompare compare --config {config}")


def _version(asked: bool) -> None:
    if asked:
        deliver(f"ineqcompare {__version__}\n", table=True)
        raise typer.Exit


def _program(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Only declares --version."""


def build() -> typer.Typer:
    app = typer.Typer(
        name="ineqcompare",
        callback=_program,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
        **_help(PROGRAM),
    )
    functions: dict[str, Callable[..., None]] = {name: _analysis(name) for name in COMMANDS}
    functions |= {"indices": _indices, "sample": _sample}
    for name, function in functions.items():
        text = TEXTS[name]
        app.command(name, cls=_Command, short_help=text.summary, **_help(text))(function)
    return app


def main() -> None:
    # Values stay text until `Settings` checks them. Typer's own conversion would load pydantic,
    # which takes a sixth of a short run.
    unconverted = SimpleNamespace(coerce=lambda value, **context: value)
    kinds_of_parameter: tuple[Any, ...] = TyperArgument, TyperOption
    for kind in kinds_of_parameter:
        kind.get_runtime_param = lambda self: unconverted
    # Importing pandas makes many lasting objects, which the collector would search in vain.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    # `Settings` expands patterns, with w9 before w10. On Windows typer would do it first.
    build()(prog_name="ineqcompare", windows_expand_args=False)
