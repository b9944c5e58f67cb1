"""Runs pyreadstat in a process of its own, because a damaged file can crash its C library.

Over standard input and output, as pickles: it gets (path, format, encoding) and sends the header;
it gets the names wanted and sends their columns. A string in place of an answer is an error.
"""

import os
import pickle
import sys
import warnings
from typing import Any

import numpy as np
import pyreadstat

# Stata 4 and 5 mark a missing double with this value, which the library passes through.
_OLD_STATA_MISSING = 2.0**333


def _read(path: str, kind: str, encoding: str | None, **options: Any) -> Any:
    read = getattr(pyreadstat, "read_xport" if kind == "xpt" else f"read_{kind}")
    options |= {"output_format": "dict", "disable_datetime_conversion": True}
    if kind == "por":
        return read(path, **options)
    try:
        return read(path, encoding=encoding, **options)
    except (pyreadstat.ReadstatError, UnicodeError):
        if encoding:
            raise
    # One bad byte in any label blocks the whole file.
    data, meta = read(path, encoding="latin1", **options)
    meta.file_encoding = "latin1"
    return data, meta


def _column(cells: Any, stored: str, kind: str) -> Any:
    if stored == "string":
        return np.array([cell if isinstance(cell, str) else None for cell in cells], dtype=object)
    values = np.array(cells, dtype=np.float64)
    if kind == "dta":
        # Infinities lie outside the range that Stata keeps for numbers.
        values[(values == _OLD_STATA_MISSING) | np.isinf(values)] = np.nan
    return values.astype(np.float32) if stored == "float" else values


def _serve(answers: Any) -> None:
    def send(message: Any) -> None:
        pickle.dump(message, answers, pickle.HIGHEST_PROTOCOL)
        answers.flush()

    try:
        path, kind, encoding = pickle.load(sys.stdin.buffer)
        meta = _read(path, kind, encoding, metadataonly=True)[1]
        send((meta.column_names, meta.number_rows))
        names = pickle.load(sys.stdin.buffer)
        if meta.file_encoding == "latin1":
            encoding = "latin1"
        data, meta = _read(path, kind, encoding, usecols=names)
        types = meta.readstat_variable_types
        columns = {name: _column(data.pop(name), types[name], kind) for name in names}
        send((columns, meta.variable_value_labels, meta.file_encoding))
    except Exception as error:
        send(str(error) or type(error).__name__)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    # The C library prints to standard output: keep that out of the answers.
    channel = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    _serve(channel)
