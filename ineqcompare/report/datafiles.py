"""The results at full precision, as CSV, xlsx, Stata or SPSS."""

import csv
import io
import json
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ineqcompare.record import Record, Row
from ineqcompare.report.document import printable

if TYPE_CHECKING:
    import pandas as pd

_TEXT_FIELDS = ("group", "group_label", "note")
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[+-]?[0-9.]+")


def _inert(value: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from running a label as a formula."""
    if isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value):
        return f"'{value}"
    return value


def to_csv(record: Record) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(record.results[0])
    writer.writerows(map(_inert, row.values()) for row in record.results)
    return text.getvalue()


def to_frame(record: Record) -> "pd.DataFrame":
    import pandas as pd

    frame = pd.DataFrame(record.results)
    empty = [name for name in frame if name not in _TEXT_FIELDS and frame[name].isna().all()]
    return frame.astype(dict.fromkeys(empty, float))


def to_statistical(record: Record, kind: str) -> bytes:
    from ineqcompare.survey.writing import statistical_bytes

    frame = to_frame(record)
    for name in frame:
        if frame[name].dtype.kind not in "if":
            cells = (row[str(name)] for row in record.results)
            frame[name] = ["" if cell is None else printable(str(cell)) for cell in cells]
    return statistical_bytes(frame, kind, file_label=f"ineqcompare {record.command}")


def _add_sheet(book: Any, title: str, rows: Sequence[Row]) -> None:
    from openpyxl.styles import Font

    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    for number, values in enumerate([list(rows[0]), *(row.values() for row in rows)], start=1):
        for column, value in enumerate(values, start=1):
            if isinstance(value, list | dict):
                value = json.dumps(value, ensure_ascii=False)
            cell = sheet.cell(number, column, printable(value) if isinstance(value, str) else value)
            if isinstance(value, str):
                # openpyxl takes text that starts with = for a formula.
                cell.data_type, cell.quotePrefix = "s", bool(_FORMULA.match(value))
            if number == 1:
                cell.font = Font(bold=True)
                sheet.column_dimensions[cell.column_letter].width = max(len(value) + 2, 14)


def to_xlsx(record: Record) -> bytes:
    from openpyxl import Workbook

    whole = record.to_dict()
    sheets = {
        name: whole.get(name) for name in ("results", "waves", "comparisons", "warnings", "notes")
    }
    if record.command == "curve":
        curves = [{"group": None, **record.details}, *record.details["groups"]]
        sheets["verdicts"] = [
            {k: c[k] for k in ("group", "verdict", "verdict_method")} for c in curves
        ]
    settings = {"version": whole["version"], "command": record.command, **record.settings}
    sheets["settings"] = [{"setting": key, "value": value} for key, value in settings.items()]
    book, data = Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        if rows:
            _add_sheet(book, title, rows)
    book.save(data)
    return data.getvalue()
