"""What a cell or a column name looks like."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from typing import Literal

Kind = Literal["empty", "number", "date", "range", "clock", "text"]

PADDING = " \t\r\n\x00\x1a\xa0\u2009\u200b\u202f\u3000\ufeff"
MISSING = frozenset(
    (
        *("", "-", "--", "---", "\u2013", "\u2014", "nan", "nat", "na", "n/a", "n.a.", "n/e", "<na>", "null"),
        *("none", "#n/a", "#nv", "#div/0!", "#value!", "#ref!", "#num!", "#name?"),
    )
)

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
NAMED_DATE = (
    rf"(?:[a-z]{{3,9}},? )?(?:\d\d?\.?[ /-]?{_MONTH},?[ /-]?\d\d(?:\d\d)?"
    rf"|{_MONTH}[ /-]\d\d?,?[ /-]\d\d(?:\d\d)?|\d{{4}}[ /-]{_MONTH}[ /-]\d\d?)"
)
DATE = rf"(?:\d{{4}}[./-]\d\d?[./-]\d\d?|\d\d?[./-] ?\d\d?[./-] ?\d\d(?:\d\d)?|{NAMED_DATE})"
DASH = r"\s+(?:-|\u2013|to|bis)\s+"

_CLOCK = r"\d+:\d\d(?::\d\d(?:[.,]\d+)?)?[ \w()*.:+\u202f-]{0,20}"
_STAMP = rf"(?:{DATE}(?:[\sT,_]+{_CLOCK})?|\d{{8}}[ T]{_CLOCK}|\d{{8}}T\d{{4,6}}Z?)"
_SHAPES: dict[Kind, re.Pattern[str]] = {
    "range": re.compile(rf"{_STAMP}{DASH}(?:{_STAMP}|{_CLOCK})", re.I),
    "date": re.compile(_STAMP, re.I),
    "clock": re.compile(rf"(?:\d+ days?,? )?{_CLOCK}(?:{DASH}{_CLOCK})?", re.I),
    "number": re.compile(
        r"['(+\u2212\u2013$€£ -]*(?:[.,]?\d[\d.,'\u2019 \xa0\u2009\u202f]*(?:e[+\u2212-]?\d+)?|inf|infinity)"
        r"[ \xa0%$€£)-]*",
        re.I,
    ),
}


def kind_of(cell: str) -> Kind:
    if cell.lower() in MISSING:
        return "empty"
    if len(cell) > 100:
        return "text"
    return next((kind for kind, shape in _SHAPES.items() if shape.fullmatch(cell)), "text")


def usual_kind(cells: Iterable[str]) -> Kind:
    """The commonest kind among the cells that hold something. Text loses a tie, since it may be a typo."""
    counts = Counter(kind for cell in cells if (kind := kind_of(cell)) != "empty")
    return max(counts, key=lambda kind: (counts[kind], kind != "text"), default="empty")


def fold(text: str) -> str:
    """Text with case, spacing and Unicode form evened out."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def key(name: str) -> str:
    """A name's letters and digits alone, so that `Hour Ending`, `HOUR_ENDING` and `HourEnding` agree."""
    return re.sub(r"[\W_]+", "", fold(name))


def words(name: str) -> set[str]:
    return set(re.findall(r"[^\W_]+", fold(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name))))


def matches(wanted: str, names: list[str]) -> list[int]:
    """Positions of the names that `wanted` means: the closest sort of match that finds any."""
    for same in (
        lambda name: name == wanted,
        lambda name: fold(name) == fold(wanted),
        lambda name: key(name) == key(wanted) != "",
        lambda name: fold(wanted) in fold(name),
    ):
        if found := [position for position, name in enumerate(names) if same(name)]:
            return found
    return []
