"""Times and durations in words."""

from datetime import datetime, timedelta

from ..recording import UNKNOWN_DATE


def elapsed(time_s: float, tenths: bool = False) -> str:
    """Time since the start, as 26:03:07 or 26:03:07.4."""
    whole, tenth = divmod(round(time_s * 10), 10)
    text = f"{whole // 3600}:{whole // 60 % 60:02}:{whole % 60:02}"
    return f"{text}.{tenth}" if tenths else text


def moment(time_s: float, start: datetime | None) -> str:
    """The date and clock time where the start is known; otherwise the time since it."""
    if start is None:
        return elapsed(time_s)
    at = start + timedelta(seconds=time_s)
    return f"{day(at, start)} {at:%H:%M:%S}"


def day(at: datetime, start: datetime) -> str:
    """The date, or the day of the recording where only the time of day is known."""
    if start.date() == UNKNOWN_DATE:
        return f"Day {(at.date() - UNKNOWN_DATE).days + 1},"
    return at.date().isoformat()


def duration(length_s: float) -> str:
    """A length in its two largest units, as 8.4 s, 3 min 20 s or 26 h 3 min."""
    whole = round(length_s)
    if whole < 60:
        return f"{round(length_s, 1):g} s"
    if whole < 3600:
        return f"{whole // 60} min {whole % 60} s".removesuffix(" 0 s")
    minutes = round(length_s / 60)
    return f"{minutes // 60} h {minutes % 60} min".removesuffix(" 0 min")
