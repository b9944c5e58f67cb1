"""Stata and SPSS files as bytes that do not depend on the clock."""

import re
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

_SAV_STAMP = slice(92, 109)


def statistical_bytes(frame: pd.DataFrame, kind: str, **options: Any) -> bytes:
    import pyreadstat

    with tempfile.TemporaryDirectory(prefix="ineqcompare-") as folder:
        path = Path(folder, f"table.{kind}")
        options |= {"version": 14} if kind == "dta" else {"row_compress": True}
        try:
            getattr(pyreadstat, f"write_{kind}")(frame, str(path), **options)
            # The C library does not report a disk that fills up as it closes the file.
            getattr(pyreadstat, f"read_{kind}")(str(path))
        except pyreadstat.ReadstatError as error:
            raise OSError(f"its temporary copy in {folder} failed ({error})") from None
        data = bytearray(path.read_bytes())
    if kind == "sav":
        data[_SAV_STAMP] = b"01 Jan 2000:00:00"
        return bytes(data)
    return re.sub(rb"(<timestamp>\x11).{17}", rb"\g<1>01 Jan 2000 00:00", bytes(data), count=1)
