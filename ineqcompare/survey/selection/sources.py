"""Which files the waves come from, and what the waves are called."""

import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from ineqcompare.advice import Advice, warning
from ineqcompare.errors import InputError, counted
from ineqcompare.options.patterns import natural

WAVE_ORDER = warning(
    "wave-order",
    "The waves are compared in the order given. Put the pattern in quotes to have the numbers "
    "in the names sorted by value.",
)


def warn_of_order(files: Sequence[Any], advice: Advice) -> None:
    """A shell puts w10 before w2."""
    if all(isinstance(file, str) for file in files) and list(files) == sorted(files):
        for earlier, later in pairwise(files):
            if natural(earlier) > natural(later):
                advice.add(WAVE_ORDER, f"{earlier} comes before {later}")


def display_name(source: Any, wave: int) -> str:
    return source if isinstance(source, str) else f"DataFrame {wave + 1}"


def one_a_wave(option: str, given: Sequence[str], waves: int) -> list[str]:
    """Repeating the option lets a value hold a comma."""
    values = list(given)
    if len(values) != waves:
        values = [part.strip() for value in given for part in value.split(",")]
    if len(values) != waves or not all(values):
        raise InputError(
            f"{option} gives {counted(len(values), 'value')} for {waves} waves. Give one a wave."
        )
    if len(set(values)) < waves and option == "--labels":
        raise InputError("--labels gives two waves one name. Make them differ.")
    return values


def _stem(file: str) -> str:
    return Path(re.sub(r"\.(gz|zip|bz2|xz)$", "", file, flags=re.IGNORECASE)).stem


def default_labels(files: Sequence[Any], *others: Sequence[str | None]) -> list[str]:
    """The files' stems, or else the first thing that tells the waves apart."""
    paths = [file if isinstance(file, str) else "" for file in files]
    choices = (
        ["stdin" if path == "-" else _stem(path) for path in paths],
        *others,
        [Path(path).parent.name for path in paths],
        [Path(path).name for path in paths],
    )
    for labels in choices:
        if all(labels) and len(set(labels)) == len(files):
            return [str(label) for label in labels]
    return ["before", "after"] if len(files) == 2 else [f"wave {n + 1}" for n in range(len(files))]
