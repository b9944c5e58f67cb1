"""Columns that arrive with types: from Stata, SPSS, SAS, workbooks, Parquet and DataFrames."""

import math
from collections.abc import Mapping
from datetime import datetime, time
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ineqcompare.arrays import Floats
from ineqcompare.survey.reading.keys import (
    Keys,
    LostDigits,
    keys_from_numbers,
    keys_from_text,
    number_text,
)
from ineqcompare.survey.reading.numbers import marks_shown, parse_numbers
from ineqcompare.survey.reading.table import Request, Table, Wanted

# Numbers, or objects with None where a value is missing.
Column = NDArray[Any]


def _keys(values: Column) -> Keys:
    if values.dtype != object:
        return keys_from_numbers(values)
    texts = []
    for row, cell in enumerate(values.tolist()):
        if isinstance(cell, float) and not abs(cell) < 2.0**53:
            raise LostDigits(row, f"{cell:.0f}, stored as a floating-point number")
        if isinstance(cell, datetime) and cell.time() == time.min:
            cell = cell.date()
        texts.append("" if cell is None else number_text(cell) if isinstance(cell, float) else cell)
    return keys_from_text(map(str, texts))


def _numbers(
    table: Table, name: str, columns: Mapping[str, Column], request: Request, wanted: Wanted
) -> Floats:
    values = columns[name]
    if values.dtype != object:
        return values.astype(np.float64, copy=False)
    cells = values.tolist()
    stored = np.array([isinstance(cell, Real | Decimal | np.bool_) for cell in cells], dtype=bool)
    texts = [
        "" if cell is None or is_ else str(cell) for cell, is_ in zip(cells, stored, strict=True)
    ]

    def elsewhere() -> set[str]:
        others = (column for column in columns.values() if column.dtype == object)
        return marks_shown(cell for column in others for cell in column if isinstance(cell, str))

    missing, decimal = wanted.numbers[name], request.overrides.decimal
    numbers = parse_numbers(table, name, texts, missing, decimal, elsewhere)
    numbers[stored] = values[stored].astype(np.float64)
    return numbers


def fill(table: Table, columns: Mapping[str, Column], request: Request, wanted: Wanted) -> Table:
    for name in wanted.numbers:
        numbers = table.numbers[name] = _numbers(table, name, columns, request, wanted)
        if (infinite := np.abs(numbers) == math.inf).any():
            problem = "inf is not a number. Correct it, or make it a missing value."
            raise table.error(name, int(infinite.argmax()), problem)
    for name in wanted.keys:
        table.add_keys(name, _keys, columns[name])
    return table
