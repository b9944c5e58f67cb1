"""Stata, SPSS and SAS files, read by `readstat_worker`."""

import os
import pickle
import re
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ineqcompare.advice import warning
from ineqcompare.survey.reading.guards import check_rows, unreadable
from ineqcompare.survey.reading.keys import number_text
from ineqcompare.survey.reading.table import Request, Table
from ineqcompare.survey.reading.typed import fill

NO_ROW_COUNT = warning(
    "no-row-count", "A copy cut short would go unnoticed: compare the rows read with the source."
)

PROGRAMS = {"dta": "Stata", "sav": "SPSS", "por": "SPSS", "sas7bdat": "SAS", "xpt": "SAS"}
_WORKER = str(Path(__file__).with_name("readstat_worker.py"))
_PATIENCE = 120  # seconds, and one more for each megabyte


@contextmanager
def _worker(name: str, kind: str, seconds: float) -> Iterator[Callable[[Any], Any]]:
    process = subprocess.Popen(
        [sys.executable, "-P", _WORKER],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
    )
    questions, answers = process.stdin, process.stdout
    assert questions and answers
    # A damaged file can also send the library into an endless loop.
    timer = threading.Timer(seconds, process.kill)
    timer.daemon = True
    timer.start()

    def ask(question: Any) -> Any:
        try:
            pickle.dump(question, questions)
            questions.flush()
            answer = pickle.load(answers)
        except (OSError, EOFError, pickle.UnpicklingError):
            answer = "its reader crashed or did not finish"
        if isinstance(answer, str):
            raise unreadable(name, f"a {PROGRAMS[kind]} file", answer)
        return answer

    try:
        yield ask
    finally:
        timer.cancel()
        process.kill()
        process.wait()
        answers.close()
        with suppress(OSError):
            questions.close()


def _for_iconv(encoding: str | None) -> str | None:
    """Python's name of an encoding, as the C library spells it."""
    return encoding and re.sub(r"^iso(\d)", r"iso-\1", encoding).replace("-sig", "")


def read_statistical(path: Path, kind: str, request: Request) -> Table:
    # The transport format stores no row count, but is made of whole 80-byte records.
    if kind == "xpt" and path.stat().st_size % 80:
        raise unreadable(request.name, "a SAS file", "its last record is incomplete")
    with _worker(request.name, kind, _PATIENCE + path.stat().st_size / 1e6) as ask:
        names, stated = ask((str(path), kind, _for_iconv(request.overrides.encoding)))
        check_rows(request.name, stated or 0)
        header = [name or "" for name in names]
        wanted = request.choose(header)
        columns, labels, encoding = ask(wanted.names)
    table = Table(request.name, header, len(next(iter(columns.values()))))
    check_rows(request.name, table.rows)
    if stated and stated > table.rows:
        raise unreadable(request.name, f"a {PROGRAMS[kind]} file", f"it lacks rows of {stated:,}")
    if kind == "sav" and (stated is None or stated < 0):
        table.findings.append((NO_ROW_COUNT, f"{request.name} does not store its row count"))
    table.reading = {"encoding": encoding}
    table.labels = {
        column: {
            code.strip() if isinstance(code, str) else number_text(code): label
            for code, label in by_code.items()
        }
        for column, by_code in labels.items()
    }
    return fill(table, columns, request, wanted)
