"""What format version 1 wrote must keep working. Never regenerate `fixtures/v1`; add a folder beside it."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from cli_support import FIXTURES, error, summary


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(FIXTURES / "v1", tmp_path / "v1"))


def test_a_scenario_still_gives_its_summary():
    stored, now = json.loads(Path("summary.json").read_text()), summary("optimize --scenario scenario.toml")
    assert stored.keys() <= now.keys()
    assert stored["settings"].items() <= now["settings"].items()
    assert stored["result"].keys() <= now["result"].keys()
    assert now["result"]["profit"] == pytest.approx(stored["result"]["profit"], rel=1e-5)


def test_a_batch_folder_is_resumed():
    stored = pd.read_csv("batch/summary.csv")
    result = summary("batch --scenario scenario.toml --vary energy-mwh=1,2 --output batch")["result"]
    assert (result["reused"], result["solved"]) == (2, 0)
    pd.testing.assert_frame_equal(pd.read_csv("batch/summary.csv")[list(stored)], stored)


@pytest.mark.parametrize("pattern", ["batch.json", "jobs/*.json"])
def test_a_newer_batch_folder_is_refused_and_left_alone(pattern):
    for file in Path("batch").glob(pattern):
        file.write_text(json.dumps(json.loads(file.read_text()) | {"format_version": 99}))
    before = {file: file.read_bytes() for file in Path("batch").rglob("*.*")}
    assert "format version 99" in error(
        "batch --scenario scenario.toml --vary energy-mwh=1,2,3 --output batch"
    )
    assert {file: file.read_bytes() for file in Path("batch").rglob("*.*")} == before
