import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def data():
    """The folder of real operator files. They may not be redistributed, so tests skip without it."""
    folder = os.environ.get("CYCLEWISE_DATA")
    if not folder:
        pytest.skip("CYCLEWISE_DATA is not set")
    return Path(folder)
