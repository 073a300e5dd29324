"""Finding the header and the first row of data among a table's opening rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

from .cells import PADDING, Kind, kind_of, usual_kind

OPENING_ROWS = 300

_UNIT = re.compile(r"\[.*\]|\(.*\)|%|s|(?:\S{1,5} ?/ ?)?[kM]Wh?", re.I)


@dataclass(frozen=True)
class Header:
    names: list[str]
    """Empty for a table without a header."""
    first_row: int


def body_of(rows: Sequence[Sequence[str]]) -> list[list[str]]:
    """The later rows that hold a number or a time: past any titles, and short of any notes."""
    trimmed = [[cell.strip(PADDING) for cell in row] for row in rows]
    found = [row for row in trimmed if any(kind_of(cell) not in ("empty", "text") for cell in row[:50])]
    return found[len(found) // 2 :][-40:] if len(found) > 4 else found[-2:] if len(found) > 2 else found[-1:]


def find_header(rows: Sequence[Sequence[str]]) -> Header | None:
    """None if the rows hold no data."""
    columns = list(zip_longest(*body_of(rows), fillvalue=""))
    width = sum(any(column) for column in columns)
    kinds: dict[int, Kind] = {
        i: kind for i, column in enumerate(columns) if (kind := usual_kind(column)) not in ("empty", "text")
    }
    if not kinds:
        return None
    above: list[list[str]] = []
    for position, row in enumerate(rows):
        cells = [" ".join(cell.strip(PADDING).split()) for cell in row]
        if not any(cells):
            continue
        under_header = bool(above) and _could_name(above[-1], width)
        if _is_data(cells, kinds, width, under_header):
            return Header(_names(above, width), position)
        above.append(cells)
    return None


def _filled(cells: list[str]) -> int:
    return sum(map(bool, cells))


def _could_name(cells: list[str], width: int) -> bool:
    """A header may leave the first column unnamed. A title fills the first cell only."""
    return 2 * _filled(cells) >= width and (width == 1 or any(cells[1:]))


def _is_data(cells: list[str], kinds: dict[int, Kind], width: int, under_header: bool) -> bool:
    found = {i: kind_of(cells[i]) if i < len(cells) else "empty" for i in kinds}
    fitting = [i for i in kinds if found[i] == kinds[i]]
    clashing = [i for i in kinds if found[i] not in (kinds[i], "empty")]
    leads = min(kinds) in fitting
    if not clashing and all(kind_of(cell) == "empty" for cell in cells):
        return under_header or width == 1
    if under_header:
        return leads or (bool(fitting) and not clashing)
    return leads and not clashing and (width == 1 or _filled(cells) > 1)


def _names(above: list[list[str]], width: int) -> list[str]:
    """The last row that could be a header, joined to the row before if it only adds units."""
    rows = [cells for cells in above if _could_name(cells, width)]
    if not rows:
        return []
    if len(rows) > 1:
        upper, lower = rows[-2:]
        only_units = all(_UNIT.fullmatch(cell) for cell in lower if cell)
        if only_units or (_filled(upper) > _filled(lower) and usual_kind(lower) == "text"):
            return [" ".join(pair).strip() for pair in zip_longest(upper, lower, fillvalue="")]
    return [rows[-1][0].lstrip("# "), *rows[-1][1:]]
