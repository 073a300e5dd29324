"""`optimize_many` on threads and on processes."""

import multiprocessing
import os
import pickle
import threading
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from operator import attrgetter

import numpy as np
import pytest

import cyclewise as cw
from cyclewise._batch import schedule

SIGNAL = cw.synthetic_signal(2000)


def battery(**changes):
    stress = cw.PolynomialStress(5.24e-4, 2.03)
    return cw.Battery(
        **{"power_mw": 1, "energy_mwh": 0.5, "cell_price_per_kwh": 300, "stress": stress} | changes
    )


def job(penalty=50, signal=SIGNAL, **changes):
    return battery(**changes), cw.Regulation(
        signal, step_seconds=2, capacity_price=50, mismatch_penalty=penalty
    )


def unreachable():
    return job(signal=SIGNAL[:2], soc_final=1)


def processes(count):
    return ProcessPoolExecutor(count, multiprocessing.get_context("spawn"))


@pytest.mark.parametrize("make", [None, ThreadPoolExecutor, processes])
def test_results_are_those_of_optimize_in_order_and_a_failure_keeps_its_place(make):
    jobs = [job(10), job(30, SIGNAL[:50]), unreachable(), "junk", job(90)]
    if make is None:
        results = cw.optimize_many(iter(jobs))
    else:
        with make(2) as executor:
            results = cw.optimize_many(jobs, executor=executor)
            assert executor.submit(abs, -1).result() == 1
    assert [type(result) for result in results] == [cw.Result, cw.Result, *[cw.InputError] * 2, cw.Result]
    assert "soc_final" in str(results[2])
    assert "must be a (battery, market) pair" in str(results[3])
    for at in (0, 1, 4):
        expected = cw.optimize(*jobs[at])
        assert results[at].market is jobs[at][1]
        assert (results[at].profit, results[at].gap) == (expected.profit, expected.gap)
        assert np.array_equal(results[at].soc, expected.soc)
        assert np.array_equal(results[at].marginal_value, expected.marginal_value)
    assert np.shares_memory(results[0].market.signal, results[4].market.signal)


def test_the_order_holds_when_the_first_job_ends_last():
    others_ended, ends = threading.Event(), []

    def keep(result):
        if result.market.mismatch_penalty == 1:
            assert others_ended.wait(60)
        return result.market.mismatch_penalty

    def progress(ended):
        ends.append(ended)
        if ended == 3:
            others_ended.set()

    assert cw.optimize_many(map(job, [1, 2, 3, 4]), workers=2, keep=keep, progress=progress) == [1, 2, 3, 4]
    assert ends == [1, 2, 3, 4]


def test_options_pass_through():
    profits = cw.optimize_many([job()], method="threshold", keep=attrgetter("profit"))
    assert profits == [cw.optimize(*job(), method="threshold").profit]
    assert cw.optimize_many([]) == []


@pytest.mark.parametrize(("workers", "most_ahead"), [(3, 5), (None, 3)])
def test_jobs_are_taken_only_as_workers_need_them(workers, most_ahead, monkeypatch):
    monkeypatch.setattr("cyclewise._batch.runners.processors", lambda: 16)
    monkeypatch.setattr(schedule, "STEPS_AT_ONCE", 2 * len(SIGNAL))
    ended, ahead = [], []

    def jobs():
        for taken in range(1, 21):
            ahead.append(taken - len(ended))
            yield job(taken)

    assert len(cw.optimize_many(jobs(), workers=workers, progress=ended.append)) == 20
    assert max(ahead) <= most_ahead


def test_a_generator_that_raises_keeps_what_was_solved():
    first, failure = cw.optimize_many(job(penalty) for penalty in (50, -1, 60))
    assert first.status == "optimal"
    assert "mismatch_penalty" in str(failure)
    assert "no later job" in failure.__notes__[0]


def test_ctrl_c_stops_the_running_solves():
    def interrupt(ended):
        raise KeyboardInterrupt

    # Left to run, the long jobs would take hours.
    jobs, before = [job(), "junk", job(), job()], threading.active_count()
    with pytest.raises(KeyboardInterrupt):
        cw.optimize_many(jobs, workers=2, progress=interrupt, method="subgradient", iterations=50_000_000)
    assert threading.active_count() == before


def test_the_market_does_not_travel_back():
    class Wire(Executor):
        def submit(self, function, *arguments):
            self.reply = pickle.dumps(function(*pickle.loads(pickle.dumps(arguments))))
            future = Future()
            future.set_result(pickle.loads(self.reply))
            return future

    wire = Wire()
    (result,) = cw.optimize_many([job()], executor=wire)
    assert result.power_mw.tobytes() in wire.reply
    assert SIGNAL.tobytes() not in wire.reply


def test_a_pool_that_breaks_keeps_what_had_ended():
    with processes(1) as executor:

        def break_pool(ended):
            if ended == 1:
                executor.submit(os._exit, 1).exception()

        results = cw.optimize_many([job()] * 3, workers=1, executor=executor, progress=break_pool)
    assert [type(result) for result in results] == [cw.Result, BrokenProcessPool, BrokenProcessPool]


@pytest.mark.parametrize(
    ("options", "raised", "cause"),
    [
        ({"workers": 0}, cw.InputError, "workers must be a whole number"),
        ({"executor": ProcessPoolExecutor}, cw.InputError, "executor must be"),
        ({"keep": "profit"}, cw.InputError, "keep must be a function"),
        ({"tolerence": 0.1}, TypeError, "tolerence"),
    ],
)
def test_bad_arguments_raise_at_once(options, raised, cause):
    with pytest.raises(raised, match=cause):
        cw.optimize_many([job()], **options)
