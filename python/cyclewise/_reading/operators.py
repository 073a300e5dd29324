"""What publishers leave unsaid, recognised by the names of their columns."""

import re
from dataclasses import dataclass

from .dates import DAY, HOUR


@dataclass(frozen=True)
class Habits:
    signature: tuple[str, ...] = ()
    """Patterns that each match some column's name, in lower case and without punctuation."""
    zone: str | None = None
    date_order: str | None = None
    ends_below: int = 0
    """Stamps mark the ends of intervals where the step, in microseconds, is shorter than this."""
    intervals_per_hour: int | None = None


OPERATORS = {
    "AEMO": Habits(("settlementdate", "rrp|region(id)?"), "Australia/Brisbane", "dmy", ends_below=DAY),
    "CAISO": Habits(("oprdt", "oprhr|intervalstarttimegmt"), "America/Los_Angeles", "mdy"),
    "Elexon": Habits(("settlementdate", "settlementperiod"), "Europe/London", "dmy"),
    "ENTSO-E": Habits(("mtu(utc|[cew]et.*)?",), None, "dmy"),
    "ERCOT": Habits(
        ("deliverydate|operday|scedtimestamp", "settlementpoint.*|repeatedhourflag|dstflag"),
        "America/Chicago",
        "mdy",
        intervals_per_hour=4,
    ),
    "NYISO prices": Habits(("timestamp", "lbmp.*"), "America/New_York", "mdy", ends_below=HOUR),
    "NYISO": Habits(("timestamp", "ptid"), "America/New_York", "mdy"),
    "PJM": Habits(("datetime(beginning|ending)(utc|ept)",), "America/New_York", "mdy"),
    "SMARD": Habits(("datumvon", "datumbis"), "Europe/Berlin", "dmy"),
    "SMARD, other layouts": Habits(
        (".*mwh?(original|berechnete|calculated)(aufl|resol).*",), "Europe/Berlin"
    ),
}
PJM_SIGNAL = Habits(zone="America/New_York", date_order="mdy")
"""A column per day and a row every 2 s."""


def habits_of(keys: list[str]) -> Habits:
    for habits in OPERATORS.values():
        if all(any(re.fullmatch(pattern, key) for key in keys) for pattern in habits.signature):
            return habits
    return Habits()
