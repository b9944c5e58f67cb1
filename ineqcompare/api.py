"""Each command as a function. Keywords are the long options, with _ for -.

Lists may be Python lists or comma-separated text, and `indices` and `methods` stand for `index`
and `method`. Bad input raises `InputError`.
"""

import importlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from ineqcompare.advice import Advice
from ineqcompare.options.groups import Running
from ineqcompare.options.kinds import items
from ineqcompare.options.settings import Settings
from ineqcompare.report import files, formats
from ineqcompare.report.result import Result

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "str | os.PathLike[str] | pd.DataFrame"


def run(settings: Settings, progress: Callable[[float], None] = lambda share: None) -> Result:
    """Checks the output paths, computes, and writes them."""
    running, advice = settings[Running], Advice()
    for option, paths in (("--output", running.output), ("--plot", running.plot)):
        for path in paths:
            formats.kind_of(path, option)
    read = files.inputs_of(settings.command, settings.recorded())
    files.check_targets(running.output + running.plot, filter(None, [*read, running.config]))
    # Imported by name, so that each command loads only the libraries that it uses.
    command = importlib.import_module(f"ineqcompare.commands.{settings.command}")
    result = Result(**vars(command.run(settings, advice, progress)))
    result.save(*running.output, *running.plot)
    return result


def _on_files(command: str, sources: "tuple[Any, ...]", options: dict[str, Any]) -> Result:
    given = [each for source in sources if source is not None for each in items(source)]
    return run(Settings(command, options | ({"files": given} if given else {})))


def compare(
    before: "Source | None" = None, after: "Source | None" = None, **options: Any
) -> Result:
    """Confidence intervals for the change in each index, after minus before.

    >>> compare("w2022.dta", "w2024.dta", income="y", id="hhid", indices=["gini"]).to_frame()
    """
    return _on_files("compare", (before, after), options)


def describe(
    before: "Source | None" = None, after: "Source | None" = None, **options: Any
) -> Result:
    """Descriptive statistics of both waves, and of their matched and unmatched households."""
    return _on_files("describe", (before, after), options)


def curve(before: "Source | None" = None, after: "Source | None" = None, **options: Any) -> Result:
    """A curve's change with its bands. `details` holds the verdict and the covariance."""
    return _on_files("curve", (before, after), options)


def series(*waves: "Source | list[Source]", **options: Any) -> Result:
    """Any number of waves, each against the previous one, or with against="first"."""
    return _on_files("series", waves, options)


def simulate(**options: Any) -> Result:
    """Coverage and width of the intervals, by Monte Carlo."""
    return run(Settings("simulate", options))


def indices() -> Result:
    """The indices, their sets, the methods and the scales."""
    from ineqcompare.commands import indices as catalogue

    return Result(**vars(catalogue.run()))


def sample(directory: str | os.PathLike[str], *, force: bool = False) -> list[Path]:
    """Writes the synthetic sample survey. Files that differ are replaced only if `force`."""
    from ineqcompare.simulation import sample_survey

    return files.write_folder(Path(directory).expanduser(), sample_survey.files(), force=force)
