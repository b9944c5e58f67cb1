"""From the columns that options name to those that a file has."""

from collections.abc import Sequence
from dataclasses import dataclass

from ineqcompare.errors import InputError, quoted, suggestion
from ineqcompare.options.settings import flag
from ineqcompare.survey.reading.table import folded


@dataclass(frozen=True)
class Position:
    """Which wave of how many."""

    wave: int
    waves: int

    def pick(self, text: str) -> str:
        """This wave's part of BEFORE:AFTER, or else the whole text."""
        parts = text.split(":")
        return parts[self.wave] if len(parts) == self.waves and all(parts) else text


@dataclass(frozen=True)
class Role:
    """What an option asks of a file."""

    option: str
    specs: tuple[str, ...]
    numeric: bool
    several: bool = False
    missing: tuple[str, ...] = ()  # texts that mean missing

    def hints(self) -> set[str]:
        """Every name that it could mean."""
        listed = [part for spec in self.specs for part in (spec, *spec.split(","))]
        return {folded(name) for part in listed for name in (part, *part.split(":"))} - {""}

    def names(self, header: Sequence[str], position: Position) -> list[str]:
        """A column that really has a spec's whole text as its name wins."""
        known = set(map(folded, header))

        def expand(spec: str) -> list[str]:
            if folded(spec) in known:
                return [spec]
            if self.several and "," in spec:
                return [name for part in spec.split(",") if part for name in expand(part)]
            return [position.pick(spec)]

        return [name for spec in self.specs for name in expand(spec)]


def find(name: str, header: Sequence[str], file: str) -> str | None:
    """The exact name, else the one that differs only in case and outer spaces."""
    found = [each for each in header if each == name] or [
        each for each in header if folded(each) == folded(name)
    ]
    if len(found) > 1:
        raise InputError(
            f"{file} has {len(found)} columns named {quoted(name)}"
            + (". Rename one." if len(set(found)) == 1 else " in different case. Spell it exactly.")
        )
    return found[0] if found else None


def absent(name: str, header: Sequence[str], file: str, option: str, waves: int) -> InputError:
    hint = suggestion(name, [each for each in header if each.strip()], "columns")
    if ":" in name:
        hint += f" To name a column a wave, give {waves} names with colons between."
    elif "," in name:
        hint += " This option takes one column; name one a wave as BEFORE:AFTER."
    elif len(header) == 1:
        hint += " If the file has more columns, set --delimiter or --skip-rows."
    return InputError(f"{file} has no column {quoted(name)} ({flag(option)}). {hint}")
