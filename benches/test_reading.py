"""A year at 2 s as a CSV with time stamps, against pyarrow's own reader on the same file."""

import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pytest

from cyclewise._reading import read_series

ROWS = 15_768_000
ROUNDS = 3
MOST_RATIO = 2
MOST_BYTES = 3e9

# VmHWM starts afresh in a new program, whereas Linux carries ru_maxrss over from the parent.
PEAK_MEMORY = """
import pathlib, re, resource, sys
from cyclewise._reading import read_series
read_series(sys.argv[1], timezone=sys.argv[2] or None)
if sys.platform == "linux":
    print(1024 * int(re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1]))
else:
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


@pytest.fixture(scope="module", params=["naive", "offsets", "local"])
def year(request, tmp_path_factory):
    """The file, the zone to read it with, and the series it holds."""
    style = request.param
    zone = None if style == "naive" else "America/New_York"
    index = pd.date_range("2023-01-01", periods=ROWS, freq="2s", tz=zone, unit="s")
    wall = index.tz_localize(None).to_numpy()
    stamps = pa.array(wall).cast(pa.large_string())
    if style == "offsets":
        summer = wall - index.tz_convert(None).to_numpy() == np.timedelta64(-4, "h")
        offsets = pc.if_else(summer, "-04:00", "-05:00").cast(pa.large_string())
        stamps = pc.binary_join_element_wise(stamps, offsets, pa.scalar("", pa.large_string()))
    values = np.random.default_rng(0).uniform(-1, 1, ROWS).round(7)
    path = tmp_path_factory.mktemp("year") / "signal.csv"
    table = pa.table({"time": stamps, "signal": values})
    pyarrow.csv.write_csv(table, path, pyarrow.csv.WriteOptions(quoting_style="none"))
    yield path, zone if style == "local" else None, pd.Series(values, index)
    path.unlink()


def timed(seconds, function, *args, **options):
    start = time.perf_counter()
    result = function(*args, **options)
    seconds.append(time.perf_counter() - start)
    return result


def test_a_year_reads_in_at_most_twice_pyarrows_time(benchmark, year, capsys):
    path, zone, expected = year
    theirs, ours = [], []

    def peer():
        """Runs before each round, so that both readers meet the same load on the machine."""
        timed(theirs, pyarrow.csv.read_csv, path)

    series = benchmark.pedantic(
        lambda: timed(ours, read_series, path, timezone=zone), setup=peer, rounds=ROUNDS
    )

    ratio = benchmark.extra_info["ratio"] = min(ours) / min(theirs)
    with capsys.disabled():
        print(f"\nread_series {min(ours):.2f} s, pyarrow {min(theirs):.2f} s, ratio {ratio:.2f}")
    assert np.array_equal(series.to_numpy(), expected.to_numpy())
    assert (series.index == expected.index).all()
    assert ratio <= MOST_RATIO


@pytest.mark.skipif(sys.platform == "win32", reason="measures memory as Unix reports it")
def test_a_year_reads_in_under_3_gb(benchmark, year, capsys):
    path, zone, _ = year
    command = [sys.executable, "-c", PEAK_MEMORY, str(path), zone or ""]

    output = benchmark.pedantic(subprocess.check_output, (command,), rounds=1)

    peak = benchmark.extra_info["peak_bytes"] = int(output)
    with capsys.disabled():
        print(f"\npeak memory {peak / 1e9:.2f} GB for a file of {path.stat().st_size / 1e9:.2f} GB")
    assert peak < MOST_BYTES
