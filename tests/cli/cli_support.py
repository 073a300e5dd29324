"""Running the command in this process, and small input files for it."""

import contextlib
import io
import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from cases import NMC

import cyclewise as cw
from cyclewise._cli import main

FIXTURES = Path(__file__).parent / "fixtures"
RATINGS = "--power-mw 1 --energy-mwh 0.5"

SIGNAL = pd.Series(
    np.sin(np.arange(360) / 9).round(4), pd.date_range("2024-03-01", periods=360, freq="20s"), name="signal"
)
PRICES = pd.Series(
    (80 + 70 * np.sin(np.arange(72) / 3)).round(2),
    pd.date_range("2024-01-30", periods=72, freq="h"),
    name="price",
)
LOAD_KW = pd.Series((900 + 600 * np.cos(np.arange(72) / 2) ** 3).round(), PRICES.index, name="Load [kW]")


@dataclass
class Run:
    status: int
    out: str
    err: str


def write_inputs():
    for name, series in {"signal": SIGNAL, "prices": PRICES, "load": LOAD_KW}.items():
        series.to_csv(f"{name}.csv", index_label="time")


def battery(**changes):
    settings = {"power_mw": 1, "energy_mwh": 0.5, "cell_price_per_kwh": 300, "stress": NMC}
    return cw.Battery(**settings | changes)


def run(line, *more):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()) as err:
        status = main([*line.split(), *map(str, more)])
    return Run(status, out.getvalue(), err.getvalue())


def summary(line, *more, status=0):
    """What `--json` prints, parsed as strictly as JSON is defined."""
    done = run(line, *more, "--json")
    assert done.status == status, done.err

    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(done.out, parse_constant=refuse)


def profit(line, *more):
    return summary(line, *more)["result"]["profit"]


def error(line, *more):
    """The message of a command that must be refused."""
    done = run(line, *more)
    assert done.status == 2, done
    assert done.err.startswith("error: ")
    assert done.err.count("\n") <= 2
    return done.err
