"""Reads the wanted columns of any source. Each format's library is imported only if needed."""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ineqcompare.errors import InputError
from ineqcompare.inference.parallel import two_at_a_time
from ineqcompare.survey.reading import source as files
from ineqcompare.survey.reading.frames import read_frame, read_parquet
from ineqcompare.survey.reading.guards import not_a_table
from ineqcompare.survey.reading.statistical import PROGRAMS, read_statistical
from ineqcompare.survey.reading.table import Request, Table
from ineqcompare.survey.reading.text import read_text

_MOST_LAYERS = 2


def _read_file(path: Path, request: Request, scratch: Path, layers: int = 0) -> Table:
    kind = files.kind_of(path)
    if kind == "zip" and files.is_workbook(path, request.name):
        from ineqcompare.survey.reading.workbook import read_workbook

        kind, table = "xlsx", read_workbook(path, request)
    elif kind in files.PACKED:
        if layers == _MOST_LAYERS:
            raise not_a_table(request.name)
        inner = files.unpack(path, kind, request.name, scratch / f"layer-{layers}")
        table = _read_file(inner, request, scratch, layers + 1)
        table.reading["packing"] = kind
        return table
    elif kind == "xls":
        raise InputError(
            f"{request.name} is an old .xls workbook, or has a password. Save it as .xlsx or CSV."
        )
    elif kind in PROGRAMS:
        table = read_statistical(path, kind, request)
    elif kind == "parquet":
        table = read_parquet(path, request)
    else:
        table = read_text(path, request, scratch)
    table.reading = {"format": kind, **table.reading}
    return table


def read_table(source: Any, request: Request, scratch: Path) -> Table:
    """`source` is a path, "-" or a DataFrame. Temporary files go below `scratch`."""
    if not isinstance(source, str):
        table = read_frame(source, request)
        table.reading = {"format": "dataframe", **table.reading}
        return table
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        path = files.on_disk(source, request.name, Path(folder))
        before = path.stat()
        table = _read_file(path, request, Path(folder))
        table.sha256 = files.sha256(path)
        after = path.stat()
    if (before.st_size, before.st_mtime_ns) != (after.st_size, after.st_mtime_ns):
        raise InputError(f"{request.name} changed while it was read. Run again once it is whole.")
    return table


def read_tables(wanted: Sequence[tuple[Any, Request]], jobs: int) -> list[Table]:
    """The table of each source."""
    if sum(isinstance(source, str) and source == "-" for source, _ in wanted) > 1:
        raise InputError("Standard input can be read in only one way. Save it to a file.")
    with tempfile.TemporaryDirectory(prefix="ineqcompare-", ignore_cleanup_errors=True) as scratch:
        return two_at_a_time(lambda each: read_table(*each, Path(scratch)), wanted, jobs)
