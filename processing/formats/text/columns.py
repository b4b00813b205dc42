"""What each column of a table is for: a signal, the time, or events."""

import re
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from ...errors import InputError
from .. import labels
from ..source import EXPORT_ADVICE
from . import cells, stamps
from .grid import Grid, Holds

_TIME_NAME = re.compile(
    r"time|zeit|uhr|temps|tiempo|tempo|tijd|czas|hora|heure|elapsed|epoch|date|datum|время|时间|時間"
    r"|^(t|ts|tid|[mnuµμ]?s|(m|milli|micro|nano)?se[ck]\w*|millis|micros|min|minutes?)$"
)
_INDEX_NAME = re.compile(r"^$|sample|index|idx|frame|count|row|seq|^(n|no|nr|id|i|#|unnamed.*)$")
_EVENT_NAME = re.compile(r"(patient |event )?(event|marker|mark|annotation|comment|button|note)s?")
_TICKS_S = {
    r"ns(ec)?|nanos\w*": 1e-9,
    r"[uμ]s(ec)?|mi[ck]ros\w*": 1e-6,
    r"ms(ec)?|millis\w*": 1e-3,
    r"s|se[ck]s?|se[ck][ou]nd\w*": 1.0,
    r"min|minutes?": 60.0,
}
_MOST_UNNAMED = 64


@dataclass
class Column:
    index: int
    name: str = ""
    unit: str = ""
    mark: str | None = None  # the decimal mark, if any was seen
    scale: float = 1
    zero: float = 0
    is_ecg: bool | None = None


@dataclass
class TimeColumn(Column):
    is_stamps: bool = False
    is_index: bool = False  # it counts samples, so it shows gaps but no rate
    tick_s: float | None = None
    date_index: int | None = None  # the column that holds the date, if that stands apart
    modulus: int = 0  # at which a counter starts again


@dataclass
class Plan:
    """How to read a table, and what the lines above it say."""

    signals: list[Column]
    time: TimeColumn | None
    clock: TimeColumn | None  # a column of stamps, which may give the start
    events: list[Column]
    format: str = "CSV"
    fs: float | None = None
    start: datetime | None = None
    warnings: list[str] = field(default_factory=list)


def plan_columns(grid: Grid) -> Plan:
    _refuse_leads_in_turn(grid)
    plan = Plan([], None, None, [])
    times: list[TimeColumn] = []
    for index, holds in enumerate(grid.holds):
        name = grid.names[index]
        column = Column(index, name, grid.units[index], cells.decimal_mark(grid.column(index)))
        if holds is Holds.STAMPS:
            dates = grid.holds.index(Holds.DATES) if Holds.DATES in grid.holds else None
            times.append(TimeColumn(index, name, is_stamps=True, tick_s=1, date_index=dates))
        elif _EVENT_NAME.fullmatch(name.casefold().replace("_", " ")):
            plan.events.append(column)
        elif holds is Holds.NUMBERS and (time := _as_time(column, grid)):
            times.append(time)
        elif holds is Holds.NUMBERS or (holds is Holds.NOTHING and name):
            column.name = _safe_name(name, index, grid)
            plan.signals.append(column)
    plan.clock = next((time for time in times if time.is_stamps), None)
    plan.time = min(times, key=lambda time: _rank(time, grid), default=None)
    return plan


def check_signals(plan: Plan) -> None:
    if not plan.signals:
        raise InputError(
            f"The file holds times but no waveform: it looks like a list of beats. {EXPORT_ADVICE}",
            "no_ecg",
        )
    if sum(column.name.startswith("column ") for column in plan.signals) > _MOST_UNNAMED:
        raise InputError(
            f"The table has {len(plan.signals)} columns without names: it looks like a set of "
            "cut-out beats, one a row. Save a recording with one sample a row and one lead a "
            "column.",
            "no_ecg",
        )


def _safe_name(name: str, index: int, grid: Grid) -> str:
    """Above a single column, a title with a patient's name cannot be told from a header."""
    kind = labels.kind_of(name, "")
    if len(grid.holds) == 1 and not labels.is_impersonal(name) and kind is labels.Kind.ECG:
        return "ECG"
    return name if name and not name.isdigit() else f"column {index + 1}"


def _values(column: Column, grid: Grid) -> np.ndarray:
    if isinstance(column, TimeColumn) and column.is_stamps:
        values = stamps.Clock().seconds(stamps.as_bytes(grid.column(column.index)))
    else:
        values = np.array(
            [cells.to_number(c, column.mark or ".") for c in grid.column(column.index)]
        )
    return values[np.isfinite(values)]


def _as_time(column: Column, grid: Grid) -> TimeColumn | None:
    """A column is time if its name says so, or if it only ever rises."""
    name = column.name.casefold()
    steps = np.diff(_values(column, grid))
    kind = labels.kind_of(column.name, "")
    is_one_way = len(steps) > 0 and max(np.mean(steps > 0), np.mean(steps < 0)) > 0.9
    is_stepped = len(steps) > 200 and steps.min() >= 0 < steps.max() and column.index == 0
    tick_s = _tick_s(f"{column.unit} {'' if column.unit else column.name}")
    is_time = bool(_TIME_NAME.search(name) or (not name and tick_s))
    is_index = not is_time and bool(_INDEX_NAME.search(name))
    if is_time and kind is not labels.Kind.ECG:
        is_time = bool(len(steps) == 0 or np.mean(steps < 0) < 0.2 or is_one_way)
    elif labels.mv_per(column.unit) or (
        kind is labels.Kind.ECG and column.name != "i" and not is_time
    ):
        return None
    else:
        is_time = (is_one_way or is_stepped) and (len(steps) >= 20 or bool(name and is_index))
    if not is_time:
        return None
    counts = tick_s is None and np.median(steps if len(steps) else [0]) == 1
    is_epoch = counts and _values(column, grid)[0] > 1e12
    is_index = bool(is_index and name and not tick_s and not column.mark) or bool(
        counts and not is_epoch
    )
    return TimeColumn(column.index, column.name, mark=column.mark, is_index=is_index, tick_s=tick_s)


def _tick_s(text: str) -> float | None:
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold())
    sizes = (size for p, size in _TICKS_S.items() if any(re.fullmatch(p, word) for word in words))
    return next(sizes, None)


def _rank(time: TimeColumn, grid: Grid) -> tuple[bool, float, bool, bool]:
    """A time before an index; then the most even; then one that has a name and a unit."""
    steps = np.diff(_values(time, grid))
    usual = np.median(steps) if len(steps) else 0
    uneven = np.mean(np.abs(steps - usual) > 0.01 * usual) if usual > 0 else 2
    return time.is_index, round(float(uneven), 1), time.tick_s is None, time.is_stamps


def _refuse_leads_in_turn(grid: Grid) -> None:
    """A table of (time, lead, value) would pass for one lead at a multiple of the rate."""
    for index, name in enumerate(grid.names):
        column = grid.column(index)
        cycle = len(set(column))
        is_label = grid.holds[index] is Holds.TEXT or re.search(r"(?i)lead|chan|sensor|type", name)
        if is_label and 1 < cycle < len(column) / 8 and column[cycle:] == column[:-cycle]:
            raise InputError(
                f"The rows take turns between {cycle} signals, as column {index + 1} shows. Save "
                "the table with one column for each lead.",
                "ambiguous_file",
            )
