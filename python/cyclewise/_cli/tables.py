"""Tables as CSV or Parquet. A named index becomes the first column."""

import csv
import io
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet

# A year at 2 s is written in pieces, so that it is never in memory as text.
_ROWS_AT_ONCE = 1 << 20


def write_table(frame: pd.DataFrame, path: Path) -> None:
    """The suffix decides the format."""
    if isinstance(frame.index, pd.TimedeltaIndex):
        frame = frame.set_axis(frame.index.total_seconds().rename("time_s"))
    frame = frame.reset_index(drop=frame.index.names == [None])
    if path.suffix.lower() == ".parquet":
        pyarrow.parquet.write_table(pa.Table.from_pandas(frame, preserve_index=False), path)
    elif all(dtype.kind in "fiuM" for dtype in frame.dtypes):
        _write_numbers(frame, path)
    else:
        cells = frame.rename(columns=inert).astype(object).map(inert)
        cells.to_csv(path, index=False, lineterminator="\r\n", errors="backslashreplace")


def inert(cell: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    return "'" + cell if isinstance(cell, str) and re.match(r"\s*[-=+@]|[\t\r\n]", cell) else cell


def _write_numbers(frame: pd.DataFrame, path: Path) -> None:
    header = io.StringIO()
    csv.writer(header, lineterminator="\n").writerow(map(inert, frame.columns))
    rows = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
    with path.open("wb") as stream:
        stream.write(header.getvalue().encode(errors="backslashreplace"))
        for start in range(0, len(frame), _ROWS_AT_ONCE):
            columns = [_cells(column) for _, column in frame.iloc[start : start + _ROWS_AT_ONCE].items()]
            pyarrow.csv.write_csv(pa.table(columns, names=list(map(str, frame.columns))), stream, rows)


def _cells(column: "pd.Series[Any]") -> Any:
    if column.dtype.kind != "M":
        # Adding 0 turns -0.0 into 0.0.
        return pa.array(column + 0)
    # Arrow needs a time zone database that Windows lacks, so the offsets come from pandas.
    index = pd.DatetimeIndex(column)
    wall = index.tz_localize(None).to_numpy()
    # The coarsest unit that loses nothing.
    coarse = (wall.astype(f"datetime64[{unit}]") for unit in ("s", "ms"))
    stamps = pa.array(next((one for one in coarse if np.array_equal(one, wall)), wall)).cast(pa.string())
    if index.tz is None:
        return stamps
    codes, offsets = pd.factorize((wall - index.tz_convert(None).to_numpy()) // np.timedelta64(1, "m"))
    texts = [
        f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}" for minutes in offsets
    ]
    return pc.binary_join_element_wise(stamps, pa.array(texts).take(codes), "")
