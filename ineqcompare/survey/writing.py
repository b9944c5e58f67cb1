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
        if kind == "dta":
            pyreadstat.write_dta(frame, str(path), version=14, **options)
            read = pyreadstat.read_dta
        else:
            pyreadstat.write_sav(frame, str(path), row_compress=True, **options)
            read = pyreadstat.read_sav
        # The C library does not report a disk that fills up as it closes the file.
        try:
            read(str(path))
        except pyreadstat.ReadstatError as error:
            raise OSError(f"its temporary copy is incomplete ({error})") from None
        data = bytearray(path.read_bytes())
    if kind == "sav":
        data[_SAV_STAMP] = b"01 Jan 2000:00:00"
        return bytes(data)
    return re.sub(rb"(<timestamp>\x11).{17}", rb"\g<1>01 Jan 2000 00:00", bytes(data), count=1)
