"""Scenario files."""

import json
from pathlib import Path

import pytest
from cli_support import LOAD_KW, PRICES, RATINGS, battery, error, profit, summary

import cyclewise as cw

BASE = 'market = "arbitrage"\nfile = "prices.csv"\npower_mw = 1\nenergy_mwh = 0.5\n'
FLAGS = f"optimize arbitrage prices.csv {RATINGS}"
pytestmark = pytest.mark.usefixtures("input_files")


def scenario(text):
    Path("s.toml").write_text(text, "utf-8")
    return "optimize --scenario s.toml"


def test_paths_start_from_the_scenario_file():
    Path("study").mkdir()
    Path("study/s.toml").write_text(BASE.replace("prices", "../prices") + 'output = "out.csv"')
    assert profit("optimize --scenario study/s.toml") == profit(FLAGS)
    assert Path("study/out.csv").exists()


def test_flags_override_the_scenario():
    line = scenario(BASE + "soc_min = 0.4")
    assert profit(f"{line} --soc-min 0 --energy-mwh 2") == profit(f"{FLAGS} --energy-mwh 2")
    (PRICES * 2).to_csv("other.csv", index_label="time")
    assert profit(f"{line} other.csv") == profit(f"optimize arbitrage other.csv {RATINGS} --soc-min 0.4")


def test_a_flag_turns_a_switch_off():
    line = scenario(BASE + "free_response = true") + " regulation signal.csv"
    assert summary(line)["settings"]["free_response"] is True
    assert summary(f"{line} --no-free-response")["settings"]["free_response"] is False


def test_another_stress_discards_the_scenarios_coefficients():
    line = scenario(BASE + 'stress = "polynomial"\nk = 1e-3\nexponent = 3')
    assert profit(f"{line} --stress shi-2017") == profit(f"{FLAGS} --stress shi-2017")
    assert profit(f"{line} --k 2e-3") == profit(f"{FLAGS} --stress polynomial --k 2e-3 --exponent 3")


def test_arrays_and_tables():
    line = scenario(
        'market = "peak-shaving"\nfile = "load.csv"\npower_mw = 1\nenergy_mwh = 0.5\n'
        'stress = "tabulated"\ndepths = [0.2, 1]\ncycles = [50000, 2000]\n'
        'energy_price = { file = "prices.csv", column = "price" }\n'
        "[demand_charge_per_kw]\n2024-02 = 3\n2024-01 = 15\n"
    )
    market = cw.PeakShaving(LOAD_KW / 1000, demand_charge_per_kw=[15, 3], energy_price=PRICES)
    stress = cw.TabulatedStress([0.2, 1], [50_000, 2000])
    assert profit(line) == cw.optimize(battery(stress=stress), market).profit


def test_a_summarys_settings_are_a_scenario_that_repeats_it():
    first = summary(f"optimize regulation signal.csv {RATINGS} --capacity-mw 0.7 --soc-final 0.5")
    line = scenario("\n".join(f"{name} = {json.dumps(value)}" for name, value in first["settings"].items()))
    assert summary(line)["result"] == first["result"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_with_keys_spelt_as_flags(encoding):
    text = "# Größe\n" + BASE.replace("power_mw", "Power-MW").replace("0.5", '"0.5"')
    Path("s.toml").write_text(text, encoding, newline="\r\n")
    assert profit("optimize --scenario s.toml") == profit(FLAGS)


@pytest.mark.parametrize(
    ("extra", "cause"),
    [
        ("soc_mni = 0.1", "did you mean soc_min?"),
        ("[battery]\nsoc_min = 0.1", "remove the line [battery]"),
        ("[demand_charge_per_kw]\n2024-01 = 9\nsoc_min = 0.1", "has the key 'soc_min'"),
        ("soc_min =\N{NO-BREAK SPACE}0.1", "no-break space"),
        ("power-mw = 2", "power_mw is set twice"),
        ("soc_min = true", "s.toml: soc_min must be a number"),
        ("soc_min = nan", "must be a finite number"),
        ("soc_min = 10", "error: soc_min must be a fraction"),
        ("soc_min = 0,1", "write a decimal point"),
        ("stress = linear", "plain quotes"),
        ('output = "C:\\Users\\x.csv"', "single quotes"),
        ('output = "out\\new.csv"', "single quotes"),
        ("capacity_price = 5", "capacity_price in s.toml does not apply to arbitrage"),
        ('energy_price = { file = "prices.csv", colum = "a" }', "did you mean column?"),
        ("format_version = 2\nnew_key = 1", "format version 2, but this release reads up to 1"),
        ('format_version = "one"', "must be a whole number"),
    ],
)
def test_a_fault_is_named(extra, cause):
    assert cause in error(scenario(BASE + extra))


def test_a_missing_or_undecodable_scenario():
    assert "absent.toml" in error("optimize --scenario absent.toml")
    Path("s.toml").write_text(BASE + 'column = "Größe"', "cp1252")
    assert "line 5 is not UTF-8" in error("optimize --scenario s.toml")
