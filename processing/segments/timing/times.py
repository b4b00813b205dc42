"""One time as people write it, and where it falls in a recording."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from typing import Literal, NamedTuple

from processing.core.recording import UNKNOWN_DATE, Recording
from processing.formats.readers.common.moments import IN_UTC
from processing.formats.readers.text import cells, stamps
from processing.formats.readers.text.stamps import DAY_S

# What a time with colons is. The first three count from the start of the recording:
#   elapsed  its last field is seconds: 5:30 or 0:05:30
#   hours    its first field is hours: 1:30
#   minutes  its first field is minutes: 5:30:00, which a spreadsheet makes of a typed 5:30
Times = Literal["elapsed", "hours", "minutes", "clock"]
Unit = Literal["s", "min", "h", "ms", "samples"]

UTC_OFFSET = r"^[-+][01]\d:[0-5]\d$"

UNIT_WORDS: dict[Unit, str] = {
    "ms": r"ms|msecs?|milliseconds?",
    "s": r"s|secs?|seconds?",
    "min": r"m|mins?|minutes?|'",
    "h": r"h|hours?",
    "samples": r"samples?",
}
SECONDS = {"ms": 0.001, "s": 1, "min": 60, "h": 3600}
SLACK_S = 1.0  # tables and recorders' clocks round to a second
_UNIX_S = (9e8, 4e9)  # 1998 to 2096
_COLONS = re.compile(r"(\d{1,4}):([0-5]?\d)(?::([0-5]?\d))?([.,]\d+)?")
_AMOUNT = re.compile(rf"(\d+(?:[.,]\d+)?) ?({'|'.join(UNIT_WORDS.values())})(?![a-z])[ ,]*")


class Extent(NamedTuple):
    """What a timing table needs to know of a recording."""

    duration_s: float
    start: datetime | None = None
    fs: float | None = None
    in_utc: bool = False  # whether the start is known to be in UTC

    @classmethod
    def of(cls, recording: Recording, warnings: Collection[str]) -> "Extent":
        return cls(recording.duration_s, recording.start, recording.fs, IN_UTC in warnings)


class Reading(NamedTuple):
    """How to take the times that do not say what they are."""

    times: Times
    unit: Unit
    utc_offset: str | None = None  # of the recorder's clock at its start, as +01:00


class Hint(NamedTuple):
    """What a column's heading says of its times."""

    unit: Unit | None = None
    times: Times | None = None


NO_HINT = Hint()


@dataclass(frozen=True)
class Time:
    """`value` is in seconds, but a number's is in `unit` and a pair's in its second field's."""

    text: str
    form: Literal["number", "pair", "triple", "elapsed", "clock", "end"]
    value: float = 0
    hint: Hint = NO_HINT
    dates: tuple[date, ...] = ()  # two, if day and month could be either way round
    day: int | None = None  # of the recording, from 1
    offset_s: float | None = None  # from UTC
    shift_s: float = 0  # from that offset to the recorder's

    def is_clock(self, reading: Reading) -> bool:
        is_open = self.form in ("pair", "triple") or (self.form == "number" and not self.hint.unit)
        return self.form == "clock" or (is_open and (self.hint.times or reading.times) == "clock")

    def length_s(self, reading: Reading, fs: float | None) -> float | None:
        """As a duration, or as time since the start. None if it cannot be read so."""
        times = self.hint.times or reading.times
        if self.form == "number":
            unit = self.hint.unit or reading.unit
            return self.value * SECONDS[unit] if unit in SECONDS else fs and self.value / fs
        if self.form == "pair":
            by_unit = times == "clock" and reading.unit in ("min", "h")
            return self.value * (60 if times == "hours" or by_unit else 1)
        if self.form == "triple" and times == "minutes":
            return None if self.value % 60 else self.value / 60
        return self.value if self.form in ("triple", "elapsed") else None

    def of_day_s(self) -> float | None:
        """As a time of day. None if it cannot be one."""
        if self.form not in ("pair", "triple", "clock"):
            digits = re.fullmatch(r"([01]\d|2[0-3])([0-5]\d)([0-5]\d)?", self.text)  # 1405
            return digits and 3600 * int(digits[1]) + 60 * int(digits[2]) + int(digits[3] or 0)
        seconds = 60 * self.value if self.form == "pair" else self.value
        return seconds if 0 <= seconds <= DAY_S else None

    def occurrences(self, start: datetime, duration_s: float) -> list[float]:
        """The seconds from `start` at which the clock shows this, in and around the recording."""
        if (of_day_s := self.of_day_s()) is None:
            return []
        first_s = of_day_s + self.shift_s - seconds_of_day(start)
        if self.day:
            days = [self.day - 1]
        elif self.dates and start.date() != UNKNOWN_DATE:
            days = [(one - start.date()).days for one in self.dates]
        else:
            days = list(range(-1, math.ceil(duration_s / DAY_S) + 2))
        return [first_s + DAY_S * day for day in days]


def seconds_of_day(moment: datetime) -> float:
    return 3600 * moment.hour + 60 * moment.minute + moment.second + moment.microsecond / 1e6


def unit_of(word: str) -> Unit | None:
    return next((unit for unit, words in UNIT_WORDS.items() if re.fullmatch(words, word)), None)


def parse(text: str, decimal_mark: str | None = None, hint: Hint = NO_HINT) -> Time | None:
    """None if the cell is not a time."""
    word = text.lower()
    if word == "start":
        return Time(text, "elapsed")
    if word == "end":
        return Time(text, "end")
    time = _number(word, decimal_mark) or _colons(word) or _amounts(word) or _stamp(word)
    return time and replace(time, text=text, hint=time.hint if any(time.hint) else hint)


def dates_in(text: str) -> tuple[date, ...]:
    """Of a cell that holds a date, with or without a time."""
    time = _stamp(text.lower()) or _stamp(f"{text.lower()} 0:00:00")
    return time.dates if time else ()


def _number(word: str, decimal_mark: str | None) -> Time | None:
    if not math.isfinite(value := cells.to_number(word, decimal_mark)):
        return None
    for unix_s in (value, value / 1000):
        if _UNIX_S[0] < unix_s < _UNIX_S[1]:
            moment = datetime.fromtimestamp(unix_s, UTC)
            seconds = seconds_of_day(moment)
            return Time(word, "clock", seconds, dates=(moment.date(),), offset_s=0)
    return Time(word, "number", value)


def _colons(word: str) -> Time | None:
    if days := re.fullmatch(r"(\d{1,3}) ?d(?:ays?)?,? (.*:.*:.*)", word):
        rest = _colons(days[2])
        return rest and Time(word, "elapsed", int(days[1]) * DAY_S + rest.value)
    if day := re.fullmatch(r"d(?:ay)? ?([1-9]\d?),? (.*)", word):
        rest = _colons(day[2]) or _stamp(day[2])
        seconds = rest.of_day_s() if rest else None
        return None if seconds is None else Time(word, "clock", seconds, day=int(day[1]))
    if not (match := _COLONS.fullmatch(word.removeprefix("+"))):
        return None
    value = 60 * int(match[1]) + int(match[2])
    fraction = float((match[4] or "0").replace(",", "."))
    hint = Hint(times="elapsed") if word.startswith("+") else Hint()
    if match[3]:
        return Time(word, "triple", 60 * value + int(match[3]) + fraction, hint)
    return Time(word, "elapsed" if match[4] else "pair", value + fraction, hint)


def _amounts(word: str) -> Time | None:
    """5 min or 1h30m."""
    word = re.sub(r"(?<=\d)[,. ](?=\d{3} ?(?:ms|s)$)", _without_grouping, word)
    if not word or _AMOUNT.sub("", word):
        return None
    amounts = [(float(n.replace(",", ".")), unit_of(unit)) for n, unit in _AMOUNT.findall(word)]
    if len(amounts) == 1:
        return Time(word, "number", amounts[0][0], Hint(amounts[0][1]))
    if any(unit not in SECONDS for _, unit in amounts):
        return None
    return Time(word, "elapsed", sum(n * SECONDS[str(unit)] for n, unit in amounts))


def _without_grouping(mark: re.Match[str]) -> str:
    """Nobody times to a microsecond, and "1 200 s" can only be over a thousand."""
    return "" if mark[0] == " " or mark.string.endswith("ms") else mark[0]


def _stamp(word: str) -> Time | None:
    """A time with a date, a zone, or a.m. or p.m."""
    word = re.sub(r"^(\d\d?)(?:\.(\d\d))? ?([ap]\.?m)", _with_minutes, word)
    stamp = None if re.search(r":[6-9]\d", word) else stamps.parse(word)
    if not stamp or not stamp.is_of_day or stamp.seconds > DAY_S:
        return None
    if stamp.dates and stamp.dates[0].year in (1899, 1900):  # a spreadsheet's time without a date
        return Time(word, "triple", stamp.seconds)
    return Time(word, "clock", stamp.seconds, dates=stamp.dates, offset_s=stamp.zone_s)


def _with_minutes(match: re.Match[str]) -> str:
    return f"{match[1]}:{match[2] or '00'} {match[3]}"
