"""The subgradient method, the threshold policy and the comparison of wear models."""

import ast
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from cases import PAPER, REGULATOR, STRESSES, TRADER, random_problem, regulation
from oracles import assert_sound, turnover

import cyclewise as cw
from cyclewise import reference

SIGNAL = cw.synthetic_signal(1800, seed=1)


@pytest.mark.parametrize("kind", ["regulation", "arbitrage"])
@pytest.mark.parametrize("rule", ["diminishing", "constant"])
def test_the_first_iterations_equal_the_reference(kind, rule):
    # Seeds without ties: at an exact tie, rounding may pick another valid subgradient.
    for seed in (seed for seed in range(60) if seed % 3):
        battery, market = random_problem(seed, kind, STRESSES[seed % 5], convex=False)
        battery = replace(battery, soc_final=battery.soc_initial if seed % 4 == 0 else None)
        result = cw.optimize(battery, market, method="subgradient", iterations=8, step_rule=rule)
        course = result.convergence
        expected = reference.subgradient_method(
            battery,
            market,
            iterations=8,
            step_size=course.step_size,
            barrier_weight=course.barrier_weight,
            step_rule=rule,
        )
        assert course.objective == pytest.approx(expected.objective, rel=1e-9, abs=1e-9), seed
        assert battery.soc_final is not None or result.power_mw == pytest.approx(
            expected.power_mw, abs=1e-9
        ), seed
        assert_sound(result)


def test_the_reference_imports_nothing_from_the_core():
    for path in Path(reference.__file__).parent.glob("*.py"):
        imports = [
            n for n in ast.walk(ast.parse(path.read_text())) if isinstance(n, ast.Import | ast.ImportFrom)
        ]
        assert not any("_core" in ast.unparse(node) or "numpy" in ast.unparse(node) for node in imports)


@pytest.mark.parametrize("start", [0.1, 0.95])
@pytest.mark.parametrize("sign", [1, -1])
def test_iterates_stay_inside_from_a_start_on_a_limit(start, sign):
    battery, market = replace(REGULATOR, soc_initial=start), regulation(sign * SIGNAL)
    result = cw.optimize(battery, market, method="subgradient", iterations=3000)
    assert_sound(result)
    assert np.isfinite(result.convergence.objective).all()
    moved = result.soc[np.argmax(result.power_mw != 0) + 1 :]
    assert battery.soc_min < moved.min() < moved.max() < battery.soc_max
    assert result.convergence.cost.min() < result.convergence.cost[0] - 1


@pytest.mark.parametrize("rule", ["diminishing", "constant"])
def test_the_subgradient_method_nears_the_optimum_and_claims_nothing(rule):
    market = regulation(SIGNAL)
    best = cw.optimize(REGULATOR, market)
    result = cw.optimize(REGULATOR, market, method="subgradient", iterations=5000, step_rule=rule)
    assert (result.status, result.upper_bound, result.gap) == ("iteration_limit", None, None)
    assert len(result.convergence.objective) == 5001
    assert 0 < best.upper_bound - result.profit < 0.005 * (50 - best.profit)


def test_the_papers_error_bound_is_half_the_step_times_the_squared_norm():
    battery = replace(
        TRADER, cell_price_per_kwh=0, soc_final=None, charge_efficiency=1, discharge_efficiency=1
    )
    options = {"iterations": 1, "step_size": 1e-6, "barrier_weight": 1e-12, "step_rule": "constant"}
    result = cw.optimize(battery, cw.Arbitrage([30], step_seconds=3600), method="subgradient", **options)
    # Charge and discharge each have a slope of 60 per unit of SoC.
    assert result.convergence.error_bound == pytest.approx(1e-6 * (60**2 + 60**2) / 2)


def test_the_controller_repeats_the_policy_and_keeps_its_depth():
    controller = cw.ThresholdController(PAPER, step_seconds=2, mismatch_penalty=150)
    assert 150_000 * 4.5e-4 * 1.3 * controller.depth**0.3 == pytest.approx(150 * 0.25 * (0.95 + 1 / 0.95))
    controller = cw.ThresholdController(REGULATOR, step_seconds=2, mismatch_penalty=10)
    result = cw.optimize(REGULATOR, regulation(SIGNAL, 10), method="threshold")
    assert_sound(result)
    assert [controller.step(instruction) for instruction in SIGNAL] == result.power_mw.tolist()
    assert controller.soc == pytest.approx(result.soc[-1])
    assert np.ptp(result.soc) == pytest.approx(controller.depth)


def test_the_controller_takes_a_measured_soc():
    controller = cw.ThresholdController(REGULATOR, step_seconds=2, mismatch_penalty=1000)
    assert controller.step(5) == 1
    assert controller.step(1, soc=0.1) == 0
    assert controller.step(-1) == -1


def test_the_policy_is_feasible_in_any_regulation_market():
    for seed in range(100):
        battery, market = random_problem(seed, "regulation", convex=False)
        battery = replace(battery, soc_final=battery.soc_initial if seed % 2 else None)
        assert_sound(cw.optimize(battery, market, method="threshold"))


@pytest.mark.parametrize(
    ("method", "market"),
    [
        ("threshold", cw.Arbitrage([1], step_seconds=60)),
        ("threshold", cw.PeakShaving([1], step_seconds=60, demand_charge_per_kw=1)),
        ("subgradient", cw.PeakShaving([1], step_seconds=60, demand_charge_per_kw=1)),
    ],
)
def test_a_method_that_does_not_apply_says_so(method, market):
    with pytest.raises(cw.InputError, match=f"{method} method .*does not apply"):
        cw.optimize(TRADER, market, method=method)


@pytest.mark.parametrize("penalty", [0, 150])
def test_an_indifferent_baseline_follows_the_instruction_until_a_limit(penalty):
    battery, signal = replace(PAPER, energy_mwh=0.05), cw.synthetic_signal(20_000)
    obedient = cw.ThresholdController(
        replace(battery, cell_price_per_kwh=0), step_seconds=2, mismatch_penalty=1
    )
    expected = np.array([obedient.step(instruction) for instruction in signal])
    assert (expected != signal).sum() > 1000
    found = cw.compare(battery, regulation(signal, penalty)).no_cost
    assert found.soc == pytest.approx(cw.evaluate(battery, found.market, expected).soc, abs=1e-4)


def test_table_two_is_per_year_and_priced_by_rainflow():
    # An hour: 15 minutes each of discharge, charge, discharge and charge, 0.25 deep.
    battery = replace(PAPER, energy_mwh=1, charge_efficiency=1, discharge_efficiency=1)
    market = cw.Regulation([1, -1, 1, -1], step_seconds=900, capacity_price=50, mismatch_penalty=150)
    comparison = cw.compare(battery, market)
    assert comparison.linear_cost_per_mwh == pytest.approx(600_000 * 4.5e-4 * 0.8**0.3)
    wear = 8760 * 600_000 * 2 * 4.5e-4 * 0.25**1.3
    expected = [
        438_000 - wear,
        438_000,
        8760 * 0.5 * comparison.linear_cost_per_mwh,
        wear,
        12 * 600_000 / wear,
    ]
    table = comparison.to_frame()
    assert table["linear"].tolist() == pytest.approx(expected)
    assert table.loc["modelled_degradation_cost", "no_cost"] == 0
    assert not cw.compare(battery, market, linear_cost_per_mwh=301).linear.power_mw.any()
    assert cw.compare(battery, market, linear_cost_per_mwh=300).linear.power_mw == pytest.approx(
        [1, -1, 1, -1]
    )


@pytest.mark.parametrize("kind", ["regulation", "arbitrage", "peak-shaving"])
def test_no_baseline_beats_the_rainflow_schedule(kind):
    for seed in range(20):
        battery, market = random_problem(seed, kind)
        comparison = cw.compare(replace(battery, soc_final=None), market)
        for baseline in (comparison.no_cost, comparison.linear):
            assert_sound(baseline)
            assert baseline.status == "optimal", seed
            assert baseline.profit <= comparison.rainflow.upper_bound + 1e-9 * (1 + turnover(baseline)), seed
