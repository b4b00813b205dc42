"""Times that state an offset from UTC, on the clock of a recorder, which states none."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import cache, lru_cache
from zoneinfo import ZoneInfo, available_timezones

from processing.core.recording import UNKNOWN_DATE

from .table import Row
from .times import Extent, Time


def stated(row: Row) -> list[Time]:
    times = (row.zero, row.start, row.stop)
    return [time for time in times if time and time.offset_s is not None]


def is_known(rows: list[Row], extent: Extent) -> bool:
    """Whether the clock is a file's that counts in UTC. A start in the table replaces it."""
    return extent.in_utc and not any(row.zero for row in rows)


def rivals(rows: list[Row], extent: Extent) -> set[str]:
    """The offsets that the recorder's clock may have had at its start, if there are several."""
    if is_known(rows, extent):
        return set()
    times = [time for row in rows for time in stated(row)]
    offsets_s = {time.offset_s or 0 for time in times}
    if extent.start and extent.start.date() != UNKNOWN_DATE:
        for time in times[:1]:
            offsets_s |= _across_a_change(extent.start, extent.duration_s, time.offset_s or 0)
    return {_as_text(offset_s) for offset_s in offsets_s} if len(offsets_s) > 1 else set()


def are_in_utc(rows: list[Row]) -> bool:
    """Such times say nothing of the recorder's zone, unless its start is among them."""
    first = next((row for row in rows if stated(row)), None)
    if not first or (first.zero and first.zero.offset_s is not None):
        return False
    return stated(first)[0].offset_s == 0


@cache
def every_offset() -> list[str]:
    """Those of all zones in winter and summer, the nearest to UTC first."""
    days = [datetime(datetime.now(UTC).year, month, 1) for month in (1, 7)]
    offsets_s = {_offset_s(day.replace(tzinfo=zone)) for day in days for zone in _zones()}
    return [_as_text(offset_s) for offset_s in sorted(offsets_s, key=lambda s: (abs(s), s))]


def on_the_clock(rows: list[Row], extent: Extent, utc_offset: str | None) -> list[Row]:
    """`utc_offset` holds for times in UTC, and where it is a rival. Else the first time's does."""
    if not (times := [time for row in rows for time in stated(row)]):
        return rows
    clock_s = times[0].offset_s or 0
    if is_known(rows, extent):
        clock_s = 0
    elif utc_offset and (are_in_utc(rows) or utc_offset in rivals(rows, extent)):
        hours, minutes = map(int, utc_offset[1:].split(":"))
        clock_s = int(f"{utc_offset[0]}1") * (3600 * hours + 60 * minutes)

    def moved(time: Time | None) -> Time | None:
        if not time or time.offset_s is None:
            return time
        return replace(time, shift_s=clock_s - time.offset_s)

    return [replace(r, start=moved(r.start), stop=moved(r.stop)) for r in rows]


@lru_cache(1024)
def _across_a_change(start: datetime, duration_s: float, offset_s: float) -> set[float]:
    """The offsets from which any zone changes to this one during the recording."""
    found = set()
    for zone in _zones():
        first = start.replace(tzinfo=zone)
        last = (first.astimezone(UTC) + timedelta(seconds=duration_s)).astimezone(zone)
        if last.utcoffset() == timedelta(seconds=offset_s):
            found.add(_offset_s(first))
    return found


@cache
def _zones() -> list[ZoneInfo]:
    return [ZoneInfo(name) for name in available_timezones()]


def _offset_s(moment: datetime) -> float:
    return (moment.utcoffset() or timedelta()).total_seconds()


def _as_text(offset_s: float) -> str:
    hours, minutes = divmod(round(abs(offset_s) / 60), 60)
    return f"{'-' if offset_s < 0 else '+'}{hours:02}:{minutes:02}"
