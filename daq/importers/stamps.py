"""Dates and clock times as text, read by their shape.

With every digit made a 0, a million cells have a handful of shapes. Each shape is matched once,
and its cells' digits are then gathered by position.
"""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq.arrow import numbers_of

Integers = NDArray[np.int64]

SECOND = 1_000_000
HOUR = 3600 * SECOND
DAY = 24 * HOUR
#: In place of a time, in microseconds, that is not known. It is NumPy's NaT.
NO_TIME = np.iinfo(np.int64).min

# English, German, Polish and Serbian, by their first three letters.
_MONTHS = (
    *("jan sty", "feb lut", "mar maa mrz", "apr kwi", "may mai maj", "jun cze"),
    *("jul lip", "aug avg sie", "sep wrz", "oct okt paz", "nov lis", "dec dez gru"),
)
_MONTH_OF = {name: month for month, names in enumerate(_MONTHS, 1) for name in names.split()}
# Each keeps its length in bytes, as digits are gathered by their place. The narrow space is what
# newer Windows puts before AM.
_IN_ASCII = str.maketrans({"\u202f": "   ", "\xa0": "  ", "ź": "zz", "ä": "aa"})
# Hours ahead of UTC, of the abbreviations that have one meaning.
_ZONES = {"cet": 1, "cest": 2, "eet": 2, "eest": 3, "est": -5, "edt": -4, "pst": -8, "pdt": -7}
_NAME = rf"(?P<name>{'|'.join(_MONTH_OF)})[a-z]*\.?"
_CLOCK = (
    r"(?P<hour>\d{1,4}):(?P<minute>\d\d?)(?::(?P<second>\d\d?))?"
    r"(?:(?:[.,]|:(?=\d{3}))(?P<fraction>\d+))? {0,3}(?:(?P<half>[ap])\.?m\.?)?"
    rf" ?(?:(?P<zone>{'|'.join(_ZONES)})|"
    r"(?P<utc>z|utc|gmt)? ?(?:(?P<sign>[-+])(?P<ahead>\d\d?)(?::?(?P<part>\d\d))?)?)"
)
_DATES = (
    r"(?P<year>\d{4})(?P<mark>[-/.])(?P<month>\d\d?)(?P=mark)(?P<day>\d\d?)\.?",
    r"(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<next>\d\d?)(?P=mark) ?(?P<year>\d{4}|\d\d)\.?",
    rf"(?P<day>\d\d?)\.?[-/ ]?{_NAME}[-/ ,]*(?P<year>\d{{4}}|\d\d)",
    rf"{_NAME}[-/ ](?P<day>\d\d?)[-/ ,]+(?P<year>\d{{4}})",
    rf"(?P<year>\d{{4}})[-/ ]{_NAME}[-/ ](?P<day>\d\d?)",
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_SPELLINGS = (
    _CLOCK,
    *(rf"{_WEEKDAY}{date}(?:(?:[T_]|,? +| - ){_CLOCK})?" for date in _DATES),
    *(rf"{_CLOCK} +{date}" for date in _DATES[:2]),
    rf"{_WEEKDAY}{_NAME} +(?P<day>\d\d?) {_CLOCK} (?P<year>\d{{4}})",
    *(
        rf"{date}[T_ ](?P<hour>\d\d?)[-.](?P<minute>\d\d)[-.](?P<second>\d\d)"
        for date in _DATES[:2]
    ),
    # A duration of more than a day, as .NET and pandas write it.
    r"(?P<days>\d{1,3})(?:\.| days?,? )(?P<hour>\d\d?):(?P<minute>\d\d):(?P<second>\d\d)"
    r"(?:[.,](?P<fraction>\d+))?",
    r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)[T_ ](?P<hour>\d\d):?(?P<minute>\d\d):?"
    r"(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?(?P<utc>z)?",
)
_PATTERNS = [re.compile(rf"\s*{spelling}\s*", re.I | re.A) for spelling in _SPELLINGS]
_ZEROS = str.maketrans("123456789", "0" * 9)


@lru_cache(maxsize=1000)
def _match(cell: str) -> re.Match[str] | None:
    if len(cell) > 80:
        return None
    cell = cell.translate(_IN_ASCII)
    return next(filter(None, (pattern.fullmatch(cell) for pattern in _PATTERNS)), None)


def is_stamp(cell: str) -> bool:
    """Whether the cell has the shape of a date, a clock time or both."""
    return _match(cell.translate(_ZEROS)) is not None


def has_date(cell: str) -> bool:
    return bool((found := _match(cell)) and "year" in found.groupdict())


@dataclass
class Stamps:
    """A column's dates and times as they are written, a row each."""

    found: NDArray[np.bool_]
    #: Year, month and day; but as written where `open_order`, which leaves the year last.
    date: NDArray[np.int32]
    dated: NDArray[np.bool_]
    open_order: NDArray[np.bool_]
    #: Microseconds since midnight, and those by which a stated zone is ahead of UTC.
    clock: Integers
    ahead: Integers
    zoned: NDArray[np.bool_]
    #: Where a time such as 12:30 stands by itself, which may be minutes and seconds.
    two_parts: NDArray[np.bool_]
    #: What stands between the parts of a date whose year has two digits.
    short_year: str = ""
    #: Whether times of two parts have decimals, which hours and minutes never do.
    in_minutes: bool = False

    def midnights(self, order: str) -> Integers:
        """The dates in microseconds since 1970, if those of an open order are read in this one."""
        # A date changes seldom, so the calendar is consulted only where it does.
        changes = np.flatnonzero((self.date[:, 1:] != self.date[:, :-1]).any(axis=0)) + 1
        rows = np.concatenate(([0], changes))
        written = self.date[:, rows].astype(np.int64)
        turned = written[[order.index(part) for part in "ymd"]]
        year, month, day = np.where(self.open_order[rows], turned, written)
        year = year + np.select([year < 70, year < 100], [2000, 1900])
        months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
        first, after = (m.astype("datetime64[D]").astype(np.int64) for m in (months, months + 1))
        real = (month >= 1) & (month <= 12) & (day >= 1) & (day <= after - first)
        real &= (year >= 1900) & (year < 2200)
        midnights = np.where(real, (first + day - 1) * DAY, NO_TIME)
        return np.repeat(midnights, np.diff(rows, append=len(self.found)))


def read_stamps(offsets: NDArray[np.int32], content: NDArray[np.uint8], shapes: Any) -> Stamps:
    """Read the cells in `content`, given their `shapes` as an Arrow dictionary array."""
    size = len(shapes)
    found, dated, open_order, zoned, two_parts = np.zeros((5, size), bool)
    clock, ahead = np.zeros((2, size), np.int64)
    date = np.zeros((3, size), np.int32)
    stamps = Stamps(found, date, dated, open_order, clock, ahead, zoned, two_parts)
    codes = numbers_of(shapes.indices, np.int32)
    if len(shapes.dictionary) < 1 << 15:  # which NumPy sorts in linear time
        codes = codes.astype(np.int16)
    order = np.argsort(codes, kind="stable")
    ends = np.cumsum(np.bincount(codes))
    for shape, rows in zip(shapes.dictionary.to_pylist(), np.split(order, ends), strict=False):
        if match := _match(shape):
            chosen = slice(size) if len(rows) == size else rows
            _fill(stamps, chosen, match, content, offsets[chosen].astype(np.intp))
    return stamps


def _fill(stamps: Stamps, rows: Any, match: re.Match[str], content: Any, starts: Any) -> None:
    parts = match.groupdict()

    def digits(group: str, most: int = 4) -> Any:
        number: Any = np.int32(0)
        if parts.get(group):
            for place in range(*match.span(group))[:most]:
                number = number * 10 + (content[place:].take(starts).astype(np.int32) - 48)
        return number

    if "year" in parts:
        stamps.dated[rows] = True
        if "first" in parts:
            stamps.open_order[rows] = True
            date = digits("first"), digits("next"), digits("year")
            if len(parts["year"]) == 2:
                stamps.short_year = parts["mark"]
        else:
            month = _MONTH_OF[parts["name"].lower()] if "name" in parts else digits("month")
            date = digits("year"), month, digits("day")
        for part, number in zip(stamps.date, date, strict=True):
            part[rows] = number
    hour, minute, second = digits("days") * 24 + digits("hour"), digits("minute"), digits("second")
    real = (minute < 60) & (second <= 60) & ((hour <= 24) | ("year" not in parts))
    if parts.get("half"):
        real &= hour <= 12
        hour = hour % 12 + 12 * (parts["half"].lower() == "p")
    places = min(len(parts.get("fraction") or ""), 6)
    fraction = digits("fraction", 6).astype(np.int64) * 10 ** (6 - places)
    if "year" not in parts and not parts["second"] and not parts["half"]:
        stamps.two_parts[rows] = True
        stamps.in_minutes |= bool(places)
        fraction = fraction * 60  # the whole is divided by 60 once it is known to be minutes
    seconds = (hour.astype(np.int64) * 60 + minute) * 60 + second
    stamps.clock[rows], stamps.found[rows] = seconds * SECOND + fraction, real
    if zone := parts.get("zone"):
        stamps.ahead[rows], stamps.zoned[rows] = _ZONES[zone.lower()] * HOUR, True
    elif parts.get("utc") or parts.get("sign"):
        minutes = (digits("ahead") * 60 + digits("part")).astype(np.int64)
        stamps.ahead[rows] = minutes * 60 * SECOND * (-1 if parts.get("sign") == "-" else 1)
        stamps.zoned[rows] = True
