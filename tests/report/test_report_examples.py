import re
import runpy
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread

import cyclewise as cw

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs an example as a script in `tmp_path`, and returns what it printed."""

    def run(script, *arguments):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr("sys.argv", [script, *arguments])
        runpy.run_path(str(EXAMPLES / script), run_name="__main__")
        return capsys.readouterr().out

    return run


def profits(output):
    return [float(profit) for profit in re.findall(r"method: +(\S+)", output)]


def test_the_case_study_labels_its_synthetic_signal_and_writes_four_figures(run, tmp_path):
    output = run("case_study.py", "--hours", "0.5", "--iterations", "500")
    assert output.startswith("Synthetic signal, not market data: 0.5 h in 900 steps")
    assert re.search(r"Rainflow +No cost +Linear", output)
    exact, subgradient = profits(output)
    assert subgradient <= exact + 1e-3
    pictures = sorted((tmp_path / "case-study").iterdir())
    assert [picture.stem for picture in pictures] == ["convergence", "cycles", "power", "soc"]
    assert all(imread(picture).std() > 0.05 for picture in pictures)


def test_the_case_study_names_what_a_file_lacks(run, tmp_path):
    np.savetxt(tmp_path / "signal.csv", cw.synthetic_signal(50), fmt="%.4f")
    with pytest.raises(SystemExit, match=r"^error: step_seconds is needed"):
        run("case_study.py", "signal.csv")


def test_the_case_study_finds_the_known_optimum_on_regd(data, run):
    signal = data.resolve() / "regulation" / "pjm-regd-2020-07-16.csv"
    output = run("case_study.py", str(signal), "--iterations", "100")
    assert output.startswith(f"Signal from {signal.name}: 2 h in 3,600 steps")
    assert profits(output)[0] == pytest.approx(-5.858656, abs=2e-4)


def test_the_readmes_picture_can_be_redrawn(run, tmp_path):
    run("overview.py", "overview.png")
    assert imread(tmp_path / "overview.png").std() > 0.05
    assert (tmp_path / "overview.png").stat().st_size < 150_000
