"""Which columns of a table tell the time."""

import re
from dataclasses import dataclass

import numpy as np

from .cells import Kind, key, words
from .dates import HOUR, MINUTE, SECOND, parse_offset
from .table import Table, is_text
from .zones import zone_in

_PATTERNS = {
    "hour": r"(delivery|opr|trading|trade|market)?(hour|hr)(ending|beginning|end|start|ofday)?(e[sp]t)?"
    r"|h[eb]|stunde|hora|ora|heure",
    "interval": r"(delivery|opr|settlement|trading)?(interval|period)(id|number)?|periodo|quarter",
    "minute": r"minute",
    "year": r"year",
    "month": r"month",
    "day": r"day",
}
_REPEAT_FLAG = r"repeated(hour)?(flag)?|dstflag"
_COUNTER = re.compile(
    r"(?:elapsed|unix|epoch|test|sim|simulation|run|total|relative)?(t|time|timestamp|datetime|date|datum|zeit|elapsed|epoch|unix|deliverydate)?"
    r"(?:in)?(ms|milliseconds|s|secs?|seconds?|min|minutes|h|hr|hours?)?(?:utc)?"
)
_END = re.compile(r"(?:interval|period|hour|time|date)end|end(?:ing|time|date)")
_START = re.compile(r"start|begin|anfang")
_ASIDE = re.compile(r"publish|creat|updat|modif|issue|export|retriev")


@dataclass(frozen=True)
class Roles:
    """Positions of columns. Either `stamp`, `clock`, `counter` or `numbered["day"]` gives the time."""

    stamp: int | None
    stamp_end: int | None
    clock: int | None
    clock_end: int | None
    counter: int | None
    """Time as a plain number: seconds, a Unix time or a spreadsheet's day number."""
    numbered: dict[str, int]
    repeat_flag: int | None
    offset: int | None
    """A column of zone abbreviations or offsets."""

    @property
    def lead(self) -> int | None:
        """The column that every row with a time fills."""
        return next(
            (i for i in (self.stamp, self.counter, self.numbered.get("day"), self.clock) if i is not None),
            None,
        )

    @property
    def used(self) -> set[int]:
        single = (
            self.stamp,
            self.stamp_end,
            self.clock,
            self.clock_end,
            self.counter,
            self.repeat_flag,
            self.offset,
        )
        return {i for i in single if i is not None} | set(self.numbered.values())


def find_roles(table: Table) -> Roles:
    stamp, stamp_end = _start_and_end(table, table.having("date", "range"))
    clock, clock_end = _start_and_end(table, table.having("clock"))
    numbered = {
        role: position
        for role, pattern in _PATTERNS.items()
        if (position := _named(table, pattern, "number")) is not None
    }
    if not {"year", "month", "day"} <= numbered.keys():
        numbered = {role: i for role, i in numbered.items() if role not in ("year", "month", "day")}
    counter = None
    if stamp is None and "day" not in numbered:
        counter = next((i for i in table.having("number") if _is_counter(table, i)), None)
        if counter is not None and clock is not None and not key(table.names[counter]).startswith("dat"):
            counter = None
    offset = _named(table, r"timezone|tz|(utc)?offset", "text", "clock")
    if offset is not None and any(parse_offset(str(cell)) is None for cell in table.samples[offset]):
        offset = None
    repeat_flag = _named(table, _REPEAT_FLAG, "text", "number")
    return Roles(stamp, stamp_end, clock, clock_end, counter, numbered, repeat_flag, offset)


def marks_end(name: str) -> bool:
    return bool(words(name) & {"end", "ende", "bis", "to", "until", "he"} or _END.search(key(name)))


def marks_start(name: str) -> bool:
    return bool(words(name) & {"from", "von", "hb"} or _START.search(key(name)))


def counter_unit(name: str) -> int | None:
    """The microseconds in one unit of a numeric time column, if its name says."""
    found = _COUNTER.fullmatch(key(name))
    if not found or not found[2]:
        return None
    if found[2] in ("ms", "milliseconds"):
        return SECOND // 1000
    return {"s": SECOND, "m": MINUTE, "h": HOUR}[found[2][0]]


def _named(table: Table, pattern: str, *kinds: Kind) -> int | None:
    return next((i for i in table.having(*kinds) if re.fullmatch(pattern, table.keys[i])), None)


def _is_counter(table: Table, position: int) -> bool:
    found = _COUNTER.fullmatch(table.keys[position])
    if not found or not any(found.groups()) or len(table.having("number")) < 2:
        return False
    if found[1] not in (None, "t") or len(table.keys[position]) > 4:
        return True
    # `T` may be a temperature, `min` a minimum and `hour` the hour of the day, so these must also rise.
    try:
        cells = [float(str(cell).replace(",", ".")) for cell in table.samples[position]]
    except ValueError:
        return False
    return bool((np.diff(cells) > 0).all())


def _start_and_end(table: Table, positions: list[int]) -> tuple[int | None, int | None]:
    """The finest time column, preferring starts and then UTC, and the column of ends that goes with it."""
    positions = [i for i in positions if not _ASIDE.search(table.keys[i])] or positions
    if not positions:
        return None, None
    variety = {i: len(set(table.samples[i])) for i in positions}
    finest = [i for i in positions if variety[i] >= 0.6 * max(variety.values())]
    start = min(finest, key=lambda i: (marks_end(table.names[i]), not _is_absolute(table, i)))
    if marks_end(table.names[start]):
        return start, None
    ends = (
        i
        for i in finest
        if marks_end(table.names[i]) and _is_absolute(table, i) == _is_absolute(table, start)
    )
    return start, next(ends, None)


def _is_absolute(table: Table, position: int) -> bool:
    column, zone = table.columns[position], zone_in(table.names[position])
    if zone is not None and zone.utcoffset(None) is not None:
        return True
    if is_text(column):
        return bool(re.search(r":\d\d ?(Z|[+-]\d\d:?\d\d)$", table.samples[position][0]))
    return getattr(column.type, "tz", None) is not None
