"""Any number of threads gives one answer, jobs keep to one thread, and forking is safe."""

import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import rainflow
from cases import NMC, REGULATOR, STRESSES, TRADER, regulation

import cyclewise as cw
from cyclewise import _core, reference

RNG = np.random.default_rng(0)
LONG = 300_000
SERIES = {
    "noise": RNG.random(LONG),
    "smooth": np.abs(RNG.normal(size=LONG).cumsum().cumsum()) / 1e9,
    "plateaus": (RNG.integers(5, size=LONG // 300) / 4).repeat(300),
    "limit to limit": np.clip(0.5 + np.sin(np.arange(LONG) / 30), 0, 1),
    "flicker and noise": np.where(np.arange(LONG) % 200_000 < 100_000, np.arange(LONG) % 2, RNG.random(LONG)),
    "dying out and back": 0.5 + np.sin(np.arange(LONG) / 7) * np.linspace(-0.5, 0.5, LONG),
}
MARKET = cw.Arbitrage([30, 20, 140, 60], step_seconds=3600)


def table(cycles):
    return np.column_stack([cycles.depth, cycles.mean, cycles.count, cycles.start, cycles.end])


@pytest.mark.parametrize("name", SERIES)
def test_counts_and_life_loss_equal_the_rainflow_package_on_any_number_of_threads(name):
    soc = SERIES[name]
    expected = np.array([cycle for cycle in rainflow.extract_cycles(soc.tolist()) if cycle[0] > 0])
    for threads in (1, 2, 5):
        assert np.array_equal(table(cw.count_cycles(soc, threads=threads)), expected)
    for stress in STRESSES:
        (loss,) = {cw.life_loss(soc, stress, threads=threads) for threads in (1, 2, 5)}
        assert loss == pytest.approx(np.sum(expected[:, 2] * stress(expected[:, 0])), rel=1e-12, abs=0)


@pytest.mark.parametrize("bad", [np.nan, -np.inf])
@pytest.mark.parametrize("position", [0, 2**18 - 1, 2**18, LONG - 1])
def test_the_first_value_that_is_not_finite_is_named_on_threads(bad, position):
    soc = SERIES["noise"].copy()
    soc[position:] = bad
    for call in (lambda: cw.count_cycles(soc, threads=3), lambda: cw.life_loss(soc, NMC, threads=3)):
        with pytest.raises(cw.InputError, match=f"is {bad} at position {position}$"):
            call()


def test_the_subgradient_method_over_two_stretches_equals_the_reference():
    battery = replace(REGULATOR, soc_history=[0.3, 0.8])
    market = regulation(cw.synthetic_signal(2**16 + 1_000, seed=2))
    one, three = (cw.optimize(battery, market, method="subgradient", iterations=2, threads=n) for n in (1, 3))
    assert np.array_equal(one.power_mw, three.power_mw)
    assert np.array_equal(one.convergence.objective, three.convergence.objective)
    settings = {"step_size": one.convergence.step_size, "barrier_weight": one.convergence.barrier_weight}
    expected = reference.subgradient_method(battery, market, iterations=2, **settings)
    assert one.convergence.objective == pytest.approx(expected.objective, rel=1e-9)
    assert np.allclose(one.power_mw, expected.power_mw, rtol=0, atol=1e-9)


@pytest.mark.parametrize("steps", [3_000, 12_000, 40_000])
def test_an_exact_solve_is_proven_and_the_same_on_any_number_of_threads(steps):
    market = cw.Arbitrage(np.random.default_rng(steps).gamma(3, 30, steps), step_seconds=3600)
    one, *others = (cw.optimize(TRADER, market, threads=threads) for threads in (1, 2, 5))
    assert one.status == "optimal"
    for other in others:
        assert np.array_equal(one.power_mw, other.power_mw)
        assert np.array_equal(one.marginal_value, other.marginal_value)


@pytest.mark.parametrize("threads", [0, -1, 1.5, True, "2", 10**30])
def test_a_bad_number_of_threads_is_refused(threads):
    for call, arguments in [
        (cw.count_cycles, ([0, 1],)),
        (cw.life_loss, ([0, 1], NMC)),
        (cw.optimize, (TRADER, MARKET)),
        (cw.compare, (TRADER, MARKET)),
    ]:
        with pytest.raises(cw.InputError, match="threads must be a whole number from 1"):
            call(*arguments, threads=threads)


def test_a_job_keeps_to_one_thread_and_no_limit_outlives_its_call(monkeypatch):
    limits, exact = [], _core.exact

    def spy(*arguments, **options):
        limits.append(_core.thread_limit().get(None))
        return exact(*arguments, **options)

    monkeypatch.setattr(_core, "exact", spy)
    cw.optimize_many([(TRADER, MARKET)] * 2)
    cw.compare(TRADER, MARKET, threads=3)
    cw.optimize(TRADER, MARKET)
    assert limits == [1, 1, 3, 3, 3, None]


def run(code, **environment):
    command = [sys.executable, "-c", "import numpy as np, cyclewise as cw\n" + code]
    return subprocess.run(
        command, env=os.environ | environment, capture_output=True, text=True, check=True, timeout=120
    ).stdout.strip()


@pytest.mark.skipif(not hasattr(os, "fork"), reason="forks")
def test_a_forked_worker_uses_threads_after_its_parent_did():
    code = """
import multiprocessing
soc = np.random.default_rng(0).random(600_000)
def work(_):
    return len(cw.count_cycles(soc, threads=3)), cw.life_loss(soc, cw.LinearStress(1), threads=3)
expected = work(0)
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(pool.map_async(work, range(2)).get(60) == [expected] * 2)
"""
    assert run(code) == "True"


@pytest.mark.skipif(not Path("/sys/kernel/mm/transparent_hugepage").exists(), reason="needs huge pages")
@pytest.mark.parametrize(("switch", "advised"), [("0", "False"), ("1", "True")])
def test_huge_pages_follow_numpys_switch(switch, advised):
    code = """
import pathlib, re
depth = cw.count_cycles(np.arange(2e6) % 2).depth
maps = pathlib.Path("/proc/self/smaps").read_text()
for start, end, flags in re.findall(r"^(\\w+)-(\\w+) .*?^VmFlags:(.*?)$", maps, re.M | re.S):
    if int(start, 16) <= depth.ctypes.data < int(end, 16):
        print("hg" in flags.split())
"""
    assert run(code, NUMPY_MADVISE_HUGEPAGE=switch) == advised
