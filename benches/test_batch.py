"""Batches: what a second thread gains, and the memory of 20 years at 2 s.

The signal is PJM's fortnight of RegD, repeated, if CYCLEWISE_DATA names the folder with it. Otherwise it is
synthetic.
"""

import json
import os
import subprocess
import sys
import time
from operator import attrgetter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cyclewise as cw
from cyclewise._batch.runners import processors

YEAR = 15_768_000
PENALTIES = range(10, 210, 10)
ROUNDS = 3
LEAST_GAIN = 1.7
MOST_BYTES = 4e9
BATTERY = cw.Battery(
    power_mw=1,
    energy_mwh=0.5,
    cell_price_per_kwh=300,
    stress=cw.PolynomialStress(5.24e-4, 2.03),
    soc_min=0.1,
    soc_max=0.95,
)

# VmHWM starts afresh in a new program, whereas Linux carries ru_maxrss over from the parent.
PEAK_MEMORY = """
import pathlib, re, resource, sys
from cyclewise._cli import main
assert main(sys.argv[1:]) == 0
if sys.platform == "linux":
    print(1024 * int(re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1]))
else:
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


@pytest.fixture(scope="module")
def year():
    """What the signal is, and its values."""
    if folder := os.environ.get("CYCLEWISE_DATA"):
        fortnight = cw.read_series(Path(folder, "regulation/pjm-regd-2020-07-16-to-29.csv"), gaps="skip")
        return "RegD", np.resize(fortnight.to_numpy(), YEAR)
    return "synthetic", cw.synthetic_signal(YEAR)


def market(signal, penalty):
    return cw.Regulation(signal, step_seconds=2, capacity_price=50, mismatch_penalty=penalty)


@pytest.mark.skipif(processors() < 2, reason="needs two processors")
@pytest.mark.filterwarnings("ignore::cyclewise.Notice")
def test_two_threads_reach_1_7_times_the_throughput_of_one(benchmark, year, capsys):
    kind, signal = year
    jobs = [(BATTERY, market(signal[: YEAR // 12], penalty)) for penalty in PENALTIES]
    seconds, profits = {1: [], 2: []}, {}

    def run(workers):
        start = time.perf_counter()
        profits[workers] = cw.optimize_many(jobs, workers=workers, keep=attrgetter("profit"))
        seconds[workers].append(time.perf_counter() - start)

    # One thread runs before each round, so that both meet the same load on the machine.
    benchmark.pedantic(lambda: run(2), setup=lambda: run(1), rounds=ROUNDS)

    one, two = min(seconds[1]), min(seconds[2])
    benchmark.extra_info.update(ratio=one / two, signal=kind)
    with capsys.disabled():
        print(f"\n{len(jobs)} months, {kind}: one thread {one:.2f} s, two {two:.2f} s, ratio {one / two:.2f}")
    assert profits[1] == profits[2]
    assert one / two >= LEAST_GAIN


@pytest.mark.skipif(sys.platform == "win32", reason="measures memory as Unix reports it")
@pytest.mark.filterwarnings("ignore::cyclewise.Notice")
def test_twenty_years_run_in_under_4_gb(benchmark, year, tmp_path, capsys):
    kind, signal = year
    path = tmp_path / "year.parquet"
    stamps = pd.date_range("2023-01-01", periods=YEAR, freq="2s", tz="UTC")
    pd.DataFrame({"time": stamps, "signal": signal}).to_parquet(path)
    flags = "--power-mw 1 --energy-mwh 0.5 --soc-min 0.1 --soc-max 0.95 --json --vary"
    command = [sys.executable, "-c", PEAK_MEMORY, "batch", "regulation", str(path), *flags.split()]
    command += [f"mismatch-penalty={','.join(map(str, PENALTIES))}", "--output", str(tmp_path / "out")]

    start = time.perf_counter()
    output = benchmark.pedantic(subprocess.check_output, (command,), {"text": True}, rounds=1)
    seconds = time.perf_counter() - start

    path.unlink()
    summary, peak = output.rstrip().rsplit("\n", 1)
    jobs = {job["mismatch_penalty"]: job for job in json.loads(summary)["result"]["jobs"]}
    benchmark.extra_info.update(peak_bytes=int(peak), signal=kind)
    with capsys.disabled():
        print(f"\n{len(jobs)} years, {kind}: {seconds:.0f} s, peak memory {int(peak) / 1e9:.2f} GB")
    assert [job["status"] for job in jobs.values()] == ["optimal"] * len(PENALTIES)
    assert jobs[50]["profit"] == cw.optimize(BATTERY, market(signal, 50)).profit
    assert int(peak) < MOST_BYTES
