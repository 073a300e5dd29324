import pytest
from cli_support import write_inputs


@pytest.fixture
def input_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_inputs()
