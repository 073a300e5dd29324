"""Known optima on real signals and prices, found by another program and priced with `rainflow`."""

from dataclasses import replace

import numpy as np
import pytest
from cases import PAPER, REGULATOR, TRADER, YEAR_STEPS, regulation
from oracles import assert_feasible, assert_sound, revenue, turnover

import cyclewise as cw

TWO_HOURS = [(PAPER, 150, -5.858656), (REGULATOR, 50, 77.497633)]


@pytest.fixture(scope="module")
def day(data):
    return cw.read_series(data / "regulation/pjm-regd-2020-07-16.csv").to_numpy()


@pytest.fixture(scope="module")
def fortnight(data):
    return cw.read_series(data / "regulation/pjm-regd-2020-07-16-to-29.csv", gaps="skip").to_numpy()


def assert_optimum(result, expected):
    assert result.status == "optimal"
    assert result.gap <= 1e-6
    assert result.profit == pytest.approx(expected, abs=1e-6 * turnover(result))


@pytest.mark.parametrize(
    ("steps", "battery", "penalty", "expected"),
    [(3600, *row) for row in TWO_HOURS]
    + [(None, PAPER, 150, -152.038714), (None, REGULATOR, 50, 900.436212)],
)
def test_up_to_a_day_of_regulation(day, steps, battery, penalty, expected):
    result = cw.optimize(battery, regulation(day[:steps], penalty))
    assert_sound(result)
    assert_optimum(result, expected)


def test_a_fortnight_of_regulation(fortnight):
    result = cw.optimize(REGULATOR, regulation(fortnight))
    assert_sound(result)
    assert_optimum(result, 11_917.7096)


@pytest.mark.parametrize(("hourly", "expected"), [(False, 324_102.963), (True, 339_578.412)])
def test_a_year_of_regulation(data, fortnight, hourly, expected):
    penalty = (
        np.resize(cw.read_series(data / "prices/pjm-regulation-2022-07.xlsx", "mcp"), 8760) if hourly else 50
    )
    result = cw.optimize(REGULATOR, regulation(np.resize(fortnight, YEAR_STEPS), penalty))
    assert_optimum(result, expected)
    assert_feasible(result)
    assert result.revenue == pytest.approx(revenue(REGULATOR, result.market, result.power_mw), rel=1e-9)
    assert result.life_loss == pytest.approx(cw.life_loss(result.soc, REGULATOR.stress), rel=1e-9)


@pytest.mark.parametrize("method", ["subgradient", "threshold"])
@pytest.mark.parametrize(("battery", "penalty", "optimum"), TWO_HOURS)
def test_the_papers_methods_come_within_half_a_percent(day, method, battery, penalty, optimum):
    result = cw.optimize(battery, regulation(day[:3600], penalty), method=method)
    assert_sound(result)
    payment = 2 * 50
    assert 1 - 1e-6 <= (payment - result.profit) / (payment - optimum) <= 1.005


@pytest.mark.parametrize(
    ("file", "selection", "expected"),
    [
        ("pjm-lmp-2022-07.xlsx", {"column": "total_lmp_rt"}, 1_241.8321),
        ("ercot-dam-2021.xlsx", {"where": {"Settlement Point": "HB_NORTH"}}, 52_515.6213),
    ],
)
def test_arbitrage_without_negative_prices(data, file, selection, expected):
    result = cw.optimize(TRADER, cw.Arbitrage(cw.read_series(data / "prices" / file, **selection)))
    assert_sound(result)
    assert_optimum(result, expected)


@pytest.mark.parametrize(
    ("file", "column", "profit", "bound"),
    [
        ("smard-2024.csv", "Deutschland", 20_445.74, 20_614.68),
        ("germany-intraday-2021.csv", "ID1", 50_766.61, 50_876.14),
        ("aemo", "RRP", 130_908.36, 131_069.24),
    ],
)
def test_arbitrage_with_negative_prices(data, file, column, profit, bound):
    result = cw.optimize(TRADER, cw.Arbitrage(cw.read_series(data / "prices" / file, column)))
    assert_sound(result)
    assert result.status == "nonconvex"
    assert profit * (1 - 1e-5) <= result.profit < result.upper_bound <= bound * (1 + 1e-5)


@pytest.mark.filterwarnings("ignore::cyclewise.Notice")
def test_a_year_of_peak_shaving(data):
    load = cw.read_series(data / "load/steel-plant-2018.csv", unit="load")
    tariff = np.tile(np.repeat([60, 110, 160, 110], 24), 365)
    battery = replace(TRADER, power_mw=0.2, energy_mwh=0.4)
    result = cw.optimize(
        battery, cw.PeakShaving(load, demand_charge_per_kw=15, energy_price=tariff), tolerance=1e-4
    )
    assert_feasible(result)
    assert (result.status, len(result.bills)) == ("optimal", 12)
    assert result.revenue == pytest.approx((result.bills.bill_before - result.bills.bill_after).sum())
    assert cw.upper_bound(battery, result.market, result.marginal_value) == pytest.approx(result.upper_bound)
