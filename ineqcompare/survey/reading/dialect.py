"""Finds a text file's delimiter, header row and decimal mark from its first lines."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ineqcompare import limits
from ineqcompare.errors import InputError
from ineqcompare.survey.reading.table import Request

_DELIMITERS = ",;\t|"
# Stands for the delimiter of a file with one column.
NO_DELIMITER = "\x1f"
_LINES_SEARCHED = 200


@dataclass(frozen=True)
class Dialect:
    delimiter: str
    header: list[str]
    skipped: int  # lines above the header
    lines: int  # up to the header's end
    offset: int  # the same in bytes
    first_rows: list[list[str]]

    def first_cells(self, column: str) -> list[str]:
        at = self.header.index(column)
        return [row[at] for row in self.first_rows if len(row) > at]


def split(lines: Iterable[str], delimiter: str, *, strict: bool = False) -> Any:
    if csv.field_size_limit() < limits.LINE_BYTES:
        csv.field_size_limit(limits.LINE_BYTES)
    if delimiter == " ":
        lines = (line.strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _first_lines(path: Path, skip: int) -> tuple[list[str], int]:
    with path.open(encoding="utf-8", newline="") as file:
        offset = sum(len(line.encode()) for line in itertools.islice(file, skip))
        lines, size = [], 0
        for line in itertools.islice(file, _LINES_SEARCHED):
            lines.append(line)
            if (size := size + len(line)) > 4 * limits.LINE_BYTES:
                break
    return lines, offset


def _records(lines: Sequence[str], delimiter: str) -> list[tuple[int, int, list[str]]]:
    """Each row that holds something, with the lines at which it starts and ends."""
    reader, found, start = split(lines, delimiter), [], 0
    try:
        for row in reader:
            if any(cell.strip() for cell in row):
                found.append((start, reader.line_num, row))
            start = reader.line_num
    except csv.Error:
        pass  # the full read reports it, with its line
    return found


def find_dialect(path: Path, request: Request) -> Dialect:
    skip = request.overrides.skip_rows
    lines, offset = _first_lines(path, skip or 0)
    declared = re.fullmatch(r'"?sep=([^"\r\n])"?[,;\t]*\s*', lines[0], re.I) if lines else None
    given = request.overrides.delimiter or (declared[1] if declared else None)
    candidates = []
    for delimiter in given or _DELIMITERS + " ":
        records = _records(lines, delimiter)[bool(declared) :]
        widths = Counter(len(row) for _, _, row in records)
        for start, end, row in records if skip is None else records[:1]:
            if delimiter == " " and not given and any(mark in lines[start] for mark in _DELIMITERS):
                continue
            hits, several = request.score(row)
            # With no wanted name in sight, the header is the first row as wide as most.
            usual = widths[len(row)] if several and delimiter != " " else 0
            rank = (hits, several, 0 if hits else usual, -start, usual)
            candidates.append((rank, delimiter, start, end, row))
    if not candidates:
        where = f"below line {skip}. Lower --skip-rows" if skip else "in it. Check the export"
        raise InputError(f"{request.name} is empty: there is no header row {where}.")
    _, delimiter, start, end, header = max(candidates, key=lambda each: each[0])
    if len(header) == 1 and not given:
        delimiter = NO_DELIMITER
    return Dialect(
        delimiter,
        header,
        (skip or 0) + start,
        (skip or 0) + end,
        offset + sum(len(line.encode()) for line in lines[:end]),
        [row for _, _, row in _records(lines[end:], delimiter)],
    )
