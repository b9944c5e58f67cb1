"""Delimited text."""

from pathlib import Path

from ineqcompare.advice import warning
from ineqcompare.survey.reading.dialect import NO_DELIMITER, find_dialect
from ineqcompare.survey.reading.encoding import as_utf8
from ineqcompare.survey.reading.guards import check_lines, check_size
from ineqcompare.survey.reading.table import Request, Table
from ineqcompare.survey.reading.text_careful import read_carefully
from ineqcompare.survey.reading.text_fast import read_clean

ENCODING_GUESS = warning("encoding-guess", "If names or labels look wrong, set --encoding.")


def read_text(path: Path, request: Request, scratch: Path) -> Table:
    check_size(request.name, path.stat().st_size)
    path, encoding, guessed = as_utf8(path, request, scratch)
    check_lines(path, request.name)
    dialect = find_dialect(path, request)
    wanted = request.choose(dialect.header)
    table = read_clean(
        path, dialect, request, wanted, lambda row: f"line {dialect.lines + row + 1:,}"
    ) or read_carefully(path, dialect, request, wanted)
    table.reading = {
        "encoding": encoding,
        "delimiter": None if dialect.delimiter == NO_DELIMITER else dialect.delimiter,
        "decimal": table.reading.get("decimal", request.overrides.decimal or "."),
        "skip_rows": dialect.skipped,
    }
    texts = (keys.values for keys in table.keys.values() if not keys.integers)
    if guessed and not all("".join(values).isascii() for values in texts):
        table.findings.append(
            (ENCODING_GUESS, f"{request.name} is not clean UTF-8, and was read as {encoding}")
        )
    return table
