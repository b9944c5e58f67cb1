"""DataFrames, and Parquet files."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ineqcompare.errors import InputError
from ineqcompare.survey.reading.guards import check_rows, damaged
from ineqcompare.survey.reading.table import Request, Table
from ineqcompare.survey.reading.typed import Column, fill


def _column(series: "pd.Series[Any]") -> Column:
    if isinstance(series.dtype, pd.SparseDtype):
        series = pd.Series(series.to_numpy())
    dtype: Any = series.dtype
    if isinstance(dtype, pd.CategoricalDtype) and dtype.categories.dtype.kind == "f":
        return series.astype(dtype.categories.dtype).to_numpy()
    if dtype.kind == "f":
        return series.to_numpy(getattr(dtype, "numpy_dtype", dtype), na_value=np.nan)
    if dtype.kind in "iu" and not series.hasnans:
        return series.to_numpy(getattr(dtype, "numpy_dtype", dtype))
    cells = series.astype(object).to_numpy(copy=True)
    cells[series.isna().to_numpy()] = None
    return cells


def read_frame(frame: Any, request: Request) -> Table:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{request.name} is not a path or a pandas DataFrame. Convert it to one.")
    check_rows(request.name, len(frame))
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(levels) if levels else frame
    header = [str(name) for name in frame.columns]
    wanted = request.choose(header)
    columns = {name: _column(frame.iloc[:, header.index(name)]) for name in wanted.names}
    return fill(Table(request.name, header, len(frame)), columns, request, wanted)


def read_parquet(path: Path, request: Request) -> Table:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise InputError(
            f"{request.name} is a Parquet file, which needs the extra ineqcompare[parquet]. "
            "Run: pip install pyarrow (or: pipx inject ineqcompare pyarrow)."
        ) from None
    with damaged(request.name, "Parquet"), pyarrow.parquet.ParquetFile(path) as file:
        header, rows = file.schema_arrow.names, file.metadata.num_rows
        check_rows(request.name, rows)
        wanted = request.choose(header)
        data = file.read(wanted.names)
        columns = {n: _column(data[n].to_pandas(integer_object_nulls=True)) for n in wanted.names}
    return fill(Table(request.name, header, rows), columns, request, wanted)
