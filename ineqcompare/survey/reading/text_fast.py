"""The fast path for clean text files, through pandas' C parser.

That parser hides rows with too many fields when it is given `usecols`, so it is used only once
every line is known to have the header's shape.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ineqcompare.survey.reading.dialect import Dialect
from ineqcompare.survey.reading.keys import keys_from_bytes
from ineqcompare.survey.reading.numbers import MISSING, marks_shown, record_mark
from ineqcompare.survey.reading.table import Request, Table, Wanted


def _has_empty_row(block: bytes, shape: bytes) -> bool:
    ends = np.flatnonzero(np.frombuffer(block, np.uint8) == ord("\n"))
    return bool((np.diff(ends, prepend=-1) == len(shape)).any())


def _survey(path: Path, dialect: Dialect) -> tuple[int, set[str]] | None:
    """If every line is regular: their number, and the decimal marks found in the cells."""
    delimiter = dialect.delimiter.encode()
    others = bytes(set(range(256)) - set(delimiter + b'"\r\n'))
    rows, marks = 0, set()
    with path.open("rb") as file:
        file.seek(dialect.offset)
        end = b"\r\n" if file.readline(1 << 21).endswith(b"\r\n") else b"\n"
        shape = delimiter * (len(dialect.header) - 1) + end
        file.seek(dialect.offset)
        while block := file.read(1 << 20) + file.readline(1 << 21):
            if not file.peek(1):
                block = block.rstrip(b"\r\n") + end
            skeleton = block.translate(None, others).replace(b'""', b"")
            lines = len(skeleton) // len(shape)
            if skeleton != shape * lines or _has_empty_row(block, shape):
                return None
            rows += lines
            marks |= {mark for mark in ".," if mark.encode() in block}
    return rows, marks - {dialect.delimiter}


def _decimal(dialect: Dialect, request: Request, marks: set[str]) -> str | None:
    if request.overrides.decimal:
        return request.overrides.decimal
    if not marks or dialect.delimiter == ",":
        return "."
    shown = marks_shown(cell for row in dialect.first_rows for cell in row)
    return shown.pop() if len(shown) == 1 else None


def read_clean(
    path: Path, dialect: Dialect, request: Request, wanted: Wanted, place: Callable[[int], str]
) -> Table | None:
    """None if anything at all is unusual: the careful reader then decides."""
    if wanted.everything or dialect.delimiter == " " or not dialect.delimiter.isascii():
        return None
    if wanted.numbers.keys() & wanted.keys.keys() or not (shape := _survey(path, dialect)):
        return None
    rows, marks = shape
    decimal = _decimal(dialect, request, marks)
    if decimal is None or decimal == dialect.delimiter or not rows:
        return None
    at = {name: dialect.header.index(name) for name in wanted.names}
    types: dict[Any, Any] = {at[name]: np.float64 for name in wanted.numbers}
    for name in wanted.keys:
        seen = (len(cell.encode()) for cell in dialect.first_cells(name))
        types[at[name]] = f"S{max(seen, default=0) + 12}"
    absent: Any = {at[name]: [*MISSING, *_words(texts)] for name, texts in wanted.numbers.items()}
    try:
        with path.open("rb") as file:
            file.seek(dialect.offset)
            frame = pd.read_csv(
                file,
                sep=dialect.delimiter,
                decimal=decimal,
                header=None,
                usecols=list(types),
                dtype=types,
                keep_default_na=False,
                na_values=absent,
                skipinitialspace=True,
            )
    except ValueError:
        return None
    if len(frame) != rows:
        return None
    table = Table(request.name, dialect.header, rows, place)
    for name in wanted.numbers:
        values = table.numbers[name] = frame[at[name]].to_numpy()
        # pandas takes "inf" for a number, and a column of True and False for ones and zeros.
        words = any(cell.lower() in ("true", "false") for cell in dialect.first_cells(name))
        if np.isinf(values).any() or words:
            return None
        # Decimals that only another column vouches for may be thousands.
        settled = dialect.delimiter == "," or marks_shown(dialect.first_cells(name))
        if not (settled or request.overrides.decimal) and (values % 1 > 0).any():
            return None
    for name in wanted.keys:
        cells = np.ascontiguousarray(frame[at[name]].to_numpy())
        if (
            cells.dtype.kind != "S"
            or cells.view(np.uint8)[cells.itemsize - 1 :: cells.itemsize].any()
        ):
            return None
        table.add_keys(name, keys_from_bytes, cells, wanted)
    if marks:
        record_mark(table, decimal)
    return table


def _words(missing: tuple[str, ...]) -> list[str]:
    """Codes that are numbers are compared by value, later."""
    return [text for text in missing if text[0].isalpha()]
