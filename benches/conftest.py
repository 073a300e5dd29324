import harness
import pytest


def pytest_collection_modifyitems(items):
    for item in items:
        item.add_marker(pytest.mark.filterwarnings("ignore::cyclewise.Notice"))


def pytest_terminal_summary(terminalreporter):
    terminalreporter.section(f"Ratios within this run, on {harness.SOURCE}")
    for line in harness.RATIOS:
        terminalreporter.line(line)
