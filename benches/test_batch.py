"""Batches: what a second thread gains, and the memory of 20 years at 2 s.

The signal is PJM's fortnight of RegD, repeated, if CYCLEWISE_DATA names the folder with it. Otherwise it is
synthetic.
"""

import json
import sys
import time
from operator import attrgetter

import pandas as pd
import pytest
from cases import REGULATOR, YEAR_STEPS, regulation
from harness import in_new_process, race, report, signal, times

import cyclewise as cw
from cyclewise._batch.runners import processors

PENALTIES = range(10, 210, 10)
COMMAND = """
from cyclewise._cli import main
assert main(sys.argv[1:]) == 0
print(peak())
"""


@pytest.mark.skipif(processors() < 2, reason="needs two processors")
def test_two_threads_reach_1_7_times_the_throughput_of_one(benchmark):
    month = signal(YEAR_STEPS // 12)
    jobs = [(REGULATOR, regulation(month, penalty)) for penalty in PENALTIES]

    def on(workers):
        return lambda: cw.optimize_many(jobs, workers=workers, keep=attrgetter("profit"))

    two, one, profits, expected = race(benchmark, on(2), on(1), rounds=3)
    assert profits == expected
    report(
        f"{len(jobs)} months: throughput of two threads over one", one / two, times(two, one), at_least=1.7
    )


@pytest.mark.skipif(sys.platform == "win32", reason="measures memory as Unix reports it")
def test_twenty_years_run_in_under_4_gb(benchmark, tmp_path):
    year, path, summary = signal(YEAR_STEPS), tmp_path / "year.parquet", tmp_path / "summary.json"
    stamps = pd.date_range("2023-01-01", periods=YEAR_STEPS, freq="2s", tz="UTC")
    pd.DataFrame({"time": stamps, "signal": year}).to_parquet(path)
    flags = "--power-mw 1 --energy-mwh 0.5 --soc-min 0.1 --soc-max 0.95 --vary"
    arguments = ["batch", "regulation", path, *flags.split()]
    arguments += [f"mismatch-penalty={','.join(map(str, PENALTIES))}"]
    arguments += ["--output", tmp_path / "out", "--summary", summary]

    start = time.perf_counter()
    peak = benchmark.pedantic(in_new_process, (COMMAND, *arguments), rounds=1)
    seconds = time.perf_counter() - start

    path.unlink()
    jobs = {job["mismatch_penalty"]: job for job in json.loads(summary.read_text())["result"]["jobs"]}
    assert [job["status"] for job in jobs.values()] == ["optimal"] * len(PENALTIES)
    assert jobs[50]["profit"] == cw.optimize(REGULATOR, regulation(year, 50)).profit
    report(f"Batch of {len(jobs)} years at 2 s: peak memory, GB", peak / 1e9, f"{seconds:.0f} s", at_most=4)
