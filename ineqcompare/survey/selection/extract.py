"""One wave's rows of a table, with its columns found by the options that name them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ineqcompare.arrays import Floats, Ints, Mask
from ineqcompare.errors import InputError, listed, quoted
from ineqcompare.survey.linking.codes import encode, loose, rows_of
from ineqcompare.survey.reading.keys import Keys
from ineqcompare.survey.reading.numbers import MISSING
from ineqcompare.survey.reading.table import Table, folded
from ineqcompare.survey.selection.columns import Position, Role, find


def categories(keys: Keys) -> Keys:
    """Among numeric codes, NA and its kin mean missing. Among names, NA may be Namibia."""
    if keys.integers:
        return keys
    distinct = set(keys.values.tolist())
    if distinct <= MISSING or any(text[-1].isalpha() for text in distinct - MISSING):
        return keys
    return Keys(keys.values, np.array([text in MISSING for text in keys.values], dtype=bool))


def distinct_codes(keys: Keys) -> tuple[list[str], Ints]:
    """The codes as text, in their natural order, and which of them each row has (or -1)."""
    coding = encode([[categories(keys)]], ordered=True)
    (codes,) = coding.codes
    return [keys.text(row) for row in rows_of(codes, coding.size)[:-1]], codes


def having(table: Table, column: str, values: Sequence[str]) -> Mask:
    """The rows whose code, or else whose label, is one of these values."""
    texts, codes = distinct_codes(table.keys[column])
    labels, chosen = table.labels.get(column, {}), []
    for value in values:
        chosen += (
            [at for at, text in enumerate(texts) if text == value]
            or [at for at, text in enumerate(texts) if folded(loose(text)) == folded(loose(value))]
            or [
                at for at, text in enumerate(texts) if folded(labels.get(text, "")) == folded(value)
            ]
        )
    return np.isin(codes, chosen)


def wave_rows(table: Table, column: str, value: str) -> Ints:
    rows = np.flatnonzero(having(table, column, [value]))
    if not len(rows):
        known = listed([quoted(text) for text in distinct_codes(table.keys[column])[0]], 10)
        raise InputError(
            f"{table.name} has no row where {quoted(column)} is {quoted(value)}. "
            f"Choose --waves among {known}."
        )
    return rows


@dataclass
class Extract:
    table: Table
    position: Position
    rows: Ints | slice = field(default_factory=lambda: slice(None))
    # Columns that the table lacks, taken from the roster.
    borrowed_numbers: dict[str, Floats] = field(default_factory=dict)
    borrowed_keys: dict[str, Keys] = field(default_factory=dict)
    borrowed_labels: dict[str, dict[str, str]] = field(default_factory=dict)

    def __len__(self) -> int:
        return self.table.rows if isinstance(self.rows, slice) else len(self.rows)

    def columns(self, role: Role) -> list[str]:
        table = self.table
        names = role.names(table.header, self.position)
        return [find(name, table.header, table.name) or name for name in names]

    def numbers(self, role: Role) -> Floats:
        (name,) = self.columns(role)
        if name in self.borrowed_numbers:
            return self.borrowed_numbers[name]
        return self.table.numbers[name][self.rows]

    def keys(self, role: Role | None) -> list[Keys]:
        names = self.columns(role) if role else []
        return [self.borrowed_keys.get(n) or self.table.keys[n][self.rows] for n in names]

    def labels(self, role: Role | None) -> list[dict[str, str]]:
        known = self.table.labels | self.borrowed_labels
        return [known.get(name, {}) for name in self.columns(role)] if role else []

    def row_in_table(self, row: int) -> int:
        return row if isinstance(self.rows, slice) else int(self.rows[row])

    def place(self, row: int) -> str:
        return self.table.place(self.row_in_table(row))

    def refuse(self, role: Role, offending: Mask, values: Floats, problem: str) -> None:
        """Raises for the first offending row; {} in `problem` stands for its value."""
        if offending.any():
            row = int(offending.argmax())
            problem = problem.format(f"{values[row]:.15g}")
            raise self.table.error(self.columns(role)[0], self.row_in_table(row), problem)
