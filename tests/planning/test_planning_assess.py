import math

import numpy as np
import pandas as pd
import pytest
import rainflow

import cyclewise as cw

SQUARE = cw.PolynomialStress(1e-3, 2)
TABLE_ONE = [0.3, 0.6, 0.2, 1, 0.4, 0.7, 0.1, 0.9, 0.3]
YEAR = 365 * 86_400


def peer_loss(soc, min_depth=0):
    return sum(count * 1e-3 * depth**2 for depth, count in rainflow.count_cycles(soc) if depth >= min_depth)


def test_the_papers_profile_by_hand():
    assessed = cw.assess(
        TABLE_ONE, SQUARE, step_seconds=YEAR / 8, energy_mwh=2, cell_price_per_kwh=100, calendar_life_years=10
    )
    loss = 1e-3 * ((0.09 + 0.16 + 0.64 + 0.81 + 0.64 + 0.36) / 2 + 0.09)
    assert assessed.cycles.count.sum() == 4
    assert assessed.equivalent_full_cycles == pytest.approx(2.2)
    assert assessed.life_loss == pytest.approx(loss)
    assert assessed.degradation_cost == pytest.approx(200_000 * loss)
    assert assessed.calendar_life_loss == pytest.approx(0.1)
    assert assessed.life_years == pytest.approx(1 / (0.1 + loss))
    assert assessed.years_left == pytest.approx(1 / (0.1 + loss) - 1)
    # Every depth lies on the upper end of a range, give or take rounding.
    assert assessed.histogram().cycles.tolist() == [0, 0, 1.5, 0.5, 0, 0.5, 0, 1, 0.5, 0]
    assert assessed.histogram(bins=3).life_loss.sum() == pytest.approx(loss)
    assert "288.00" in repr(assessed)


@pytest.mark.parametrize("min_depth", [0, 0.2])
def test_wear_so_far_is_the_life_loss_of_the_log_so_far(min_depth):
    soc = np.random.default_rng(1).random(3000)
    stamps = pd.date_range("2024-03-25", periods=len(soc), freq="10min", tz="Europe/Berlin")
    assessed = cw.assess(
        pd.Series(soc, stamps), SQUARE, min_depth=min_depth, energy_mwh=1, cell_price_per_kwh=5
    )
    frame = assessed.to_frame()
    assert frame.index.equals(stamps[:-1:6])
    for hours in (1, 7, 250, len(frame)):
        assert frame.life_loss.iloc[:hours].sum() == pytest.approx(peer_loss(soc[: 6 * hours + 1], min_depth))
    assert frame.sum().tolist() == pytest.approx([assessed.life_loss, 0, assessed.degradation_cost])


def test_the_gate_drops_noise_and_keeps_its_own_depth():
    assessed = cw.assess([0, 0.6, 0.5, 0.8, 0.79, 1], SQUARE, step_seconds=1, min_depth=0.1)
    assert sorted(assessed.cycles.depth) == pytest.approx([0.1, 1])


def test_an_idle_battery_wears_out_only_with_a_calendar_life():
    assert cw.assess([0.5] * 3, SQUARE, step_seconds=YEAR).life_years == math.inf
    aged = cw.assess([0.5] * 3, SQUARE, step_seconds=YEAR, calendar_life_years=15)
    assert (aged.life_years, aged.years_left) == pytest.approx((15, 13))
    assert aged.to_frame().calendar_life_loss.tolist() == pytest.approx([1 / 15] * 2)
    assert cw.assess([0.5] * 3, SQUARE, step_seconds=YEAR, calendar_life_years=1).years_left == 0


def test_it_agrees_with_a_result():
    battery = cw.Battery(power_mw=1, energy_mwh=2, cell_price_per_kwh=100, stress=SQUARE)
    result = cw.optimize(battery, cw.Arbitrage([10, 200, 30, 150], step_seconds=3600))
    assert cw.assess(result.soc, SQUARE, step_seconds=3600).life_years == pytest.approx(result.life_years)


@pytest.mark.parametrize(
    ("soc", "options", "message"),
    [
        ([0.5, 80], {}, "80.0 at position 1; if it is in percent"),
        ([0.5, -0.1], {}, "-0.1 at position 1"),
        ([0.5, 0.2, math.nan], {}, "finite, but is nan at position 2"),
        ([], {}, "soc is empty"),
        ([0.5], {}, "takes two"),
        ([0, 1], {"step_seconds": None}, "step_seconds is needed"),
        ([0, 1], {"min_depth": 2}, "min_depth .* give 0.02"),
        ([0, 1], {"min_depth": 1}, "min_depth .* give 0.01"),
        ([0, 1], {"energy_mwh": 1}, "cell_price_per_kwh is not given"),
        ([0, 1], {"calendar_life_years": 0}, "calendar_life_years must be positive"),
    ],
)
def test_bad_input(soc, options, message):
    with pytest.raises(cw.InputError, match=message):
        cw.assess(soc, SQUARE, **{"step_seconds": 60} | options)


@pytest.mark.parametrize(
    ("name", "loss"), [("frequency-reserve", 0.021690452467277), ("residential-pv", 0.114814252036919)]
)
def test_real_profiles(data, name, loss):
    soc = cw.read_series(data / "soc" / f"{name}.csv", unit="soc")
    assessed = cw.assess(soc, cw.STRESS_PRESETS["nmc-xu-2017"].stress)
    assert assessed.life_loss == pytest.approx(loss, rel=1e-12)
    assert assessed.to_frame().life_loss.sum() == pytest.approx(loss, rel=1e-12)
    assert len(assessed.to_frame()) == 365
