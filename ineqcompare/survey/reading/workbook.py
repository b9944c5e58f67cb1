"""Excel workbooks."""

import itertools
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import openpyxl

from ineqcompare.errors import InputError, listed, quoted, suggestion
from ineqcompare.survey.reading.guards import check_rows, damaged
from ineqcompare.survey.reading.keys import number_text
from ineqcompare.survey.reading.table import Request, Table, folded
from ineqcompare.survey.reading.typed import fill

_ROWS_SEARCHED = 200
# Excel keeps 15 digits of a number and turns the rest to zeros.
_DIGITS_KEPT = 1e15


def _text(cell: Any) -> str:
    return "" if cell is None else number_text(cell) if isinstance(cell, float) else str(cell)


def _header(sheet: Any, request: Request) -> tuple[tuple[int, bool], int, list[str]]:
    """The header's score, its row number and its names."""
    sheet.reset_dimensions()  # some programs store a wrong size, which would cut the rows
    skip = request.overrides.skip_rows
    rows = enumerate(sheet.iter_rows(values_only=True), start=1)
    found = []
    for number, row in itertools.islice(rows, skip or 0, (skip or 0) + _ROWS_SEARCHED):
        if any(names := [_text(cell) for cell in row]):
            found.append((request.score(names), number, names))
    candidates = found if skip is None else found[:1]
    return max(candidates, key=lambda each: each[0], default=((-1, False), 0, []))


def _sheet(sheets: list[Any], request: Request) -> Any:
    titles, given = [sheet.title for sheet in sheets], request.overrides.sheet
    if given is None:
        scores = [_header(sheet, request)[0] for sheet in sheets]
        best = [sheet for sheet, score in zip(sheets, scores, strict=True) if score == max(scores)]
        if len(best) > 1 and max(scores)[0] > 0:
            raise InputError(
                f"{request.name} has the columns on several sheets: "
                f"{listed([quoted(sheet.title) for sheet in best])}. Choose with --sheet NAME, "
                "or --sheet BEFORE:AFTER; for a roster, --members-sheet."
            )
        return best[0]
    for sheet in sheets:
        if folded(sheet.title) == folded(given):
            return sheet
    if given.isdecimal() and 1 <= int(given) <= len(sheets):
        return sheets[int(given) - 1]
    hint = suggestion(given, titles, "sheets")
    raise InputError(f"{request.name} has no sheet {quoted(given)} (--sheet). {hint}")


def read_workbook(path: Path, request: Request) -> Table:
    # It warns of styles and extensions that it would not keep when saving.
    warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")
    # Given an open file, openpyxl does not mind its extension.
    with path.open("rb") as file, damaged(request.name, "xlsx"):
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        sheet = _sheet(book.worksheets, request)
        _, start, header = _header(sheet, request)
        if not header:
            raise InputError(f"{request.name}: sheet {quoted(sheet.title)} is empty. Set --sheet.")
        wanted = request.choose(header)
        at = wanted.places(header)
        numbers, rows = [], []
        for number, row in enumerate(sheet.iter_rows(start + 1, values_only=True), start + 1):
            check_rows(request.name, number - start)
            if any(_text(cell).strip() for cell in row):
                numbers.append(number)
                rows.append([row[i] if i < len(row) else None for i in at])
    cells = np.array(rows, dtype=object).reshape(len(rows), len(at))
    columns = dict(zip(wanted.names, cells.T, strict=False))
    table = Table(request.name, header, len(rows), lambda row: f"row {numbers[row]:,}")
    for name in wanted.keys:
        for row, cell in enumerate(columns[name]):
            if isinstance(cell, int | float) and abs(cell) >= _DIGITS_KEPT:
                columns[name][row] = f"{cell:.5E}"  # as Excel shows it; refused as such
    table.reading = {"sheet": sheet.title, "skip_rows": start - 1}
    return fill(table, list(cells.T), request, wanted)
