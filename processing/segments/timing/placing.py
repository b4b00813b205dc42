"""A timing table's rows as segments of recordings.

"5:00" may be minutes or a time of day, and "5" seconds or minutes. A reading is taken only if no
other fits the recordings; otherwise the caller is asked.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice, product
from typing import Generic, NamedTuple

from processing.core.errors import InputError, MissingOption

from . import zones
from .matching import Key, matches
from .spans import SHORTEST_S, NoClock, Span, bounds, elapsed, spans_of
from .table import Row, TimingTable
from .times import SLACK_S, Extent, Reading, Times, Unit

MOST_SEGMENTS = 100_000
SAMPLE = 20  # the recordings, and the rows of each, on which every time zone is tried
MOST_WAYS = 6  # that a message spells out
EARLIEST_SESSION_MIN = 6 * 60  # of the day
SAME_ZONE = (
    "The recorders' clocks were taken to be in the table's time zone. If they were not, write the "
    "times as those clocks showed them."
)
_READINGS = {
    "times": {
        "elapsed": "5:30 is minutes and seconds since the start",
        "hours": "5:30 is hours and minutes since the start",
        "minutes": "5:30:00 is minutes and seconds since the start",
        "clock": "times are clock times",
    },
    "unit": {
        "s": "numbers are seconds",
        "min": "numbers are minutes",
        "h": "numbers are hours",
        "ms": "numbers are milliseconds",
        "samples": "numbers are samples",
    },
}


class Fault(NamedTuple):
    line: int
    text: str
    is_kept: bool = False  # whether the row still gave a segment

    def __str__(self) -> str:
        return f"Line {self.line}: {self.text}"


class Target(NamedTuple):
    name: str
    extent: Extent
    rows: list[Row]


class PlacedLine(NamedTuple):
    line: int
    said: str  # what the line calls its recording
    recording: str
    segment: str
    start_s: float
    stop_s: float

    def __str__(self) -> str:
        span = f"{elapsed(self.start_s)} to {elapsed(self.stop_s)}"
        return f"Line {self.line} is then {span} of {self.recording}."


@dataclass
class Placed(Generic[Key]):
    reading: Reading
    spans: dict[Key, list[tuple[str, float, float]]] = field(default_factory=dict)
    lines: list[PlacedLine] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # how the table was read
    fits: int = 0  # rows that lie mostly in their recording, or might


def place(
    table: TimingTable,
    names: Mapping[Key, Sequence[str]],
    extent_of: Callable[[Key], Extent],
    times: Times | None = None,
    unit: Unit | None = None,
    utc_offset: str | None = None,
) -> Placed[Key]:
    """`names` has what each recording may be called, its own name first.

    `extent_of` is asked only for recordings that a row names, and may raise InputError. Every row
    gives a segment or a fault. Raises MissingOption, with `choices` in its preview, if the times
    can be read in more than one way.
    """
    targets, faults = _targets(table, names, extent_of)
    if not utc_offset:
        _ask_for_zone(targets, Reading(times or "clock", unit or "s"), table.layout.has_ends)
    offsets = {one for t in targets.values() for one in zones.rivals(t.rows, t.extent)}

    def tried(every: Sequence[Times], units: Sequence[Unit]) -> list[Placed[Key]]:
        clocks: Sequence[str | None] = (
            sorted(offsets) if offsets and not utc_offset else [utc_offset]
        )
        readings = product([times] if times else every, [unit] if unit else units, clocks)
        return [_placed(Reading(*one), targets, table.layout.has_ends) for one in readings]

    forms = {time.form for row in table.rows for time in (row.start, row.stop) if time}
    is_by_clock = "clock" in forms and "number" not in forms
    usual = tried(["clock"] if is_by_clock else ["elapsed", "clock", "hours"], ["s", "min"])
    if len(fitting := _fitting(usual)) > 1:
        raise _question("The times can be read in more than one way.", fitting)
    if not fitting and (rare := _fitting(tried(["elapsed", "minutes"], ["ms", "samples", "h"]))):
        raise _question("The times fit the recordings only if read so.", rare, usual[0].reading)
    placed = (fitting or usual)[0]
    placed.faults, placed.notes = sorted({*faults, *placed.faults}), list(table.notes)
    placed.lines.sort()
    loose = {
        f"“{n.said}” for {n.recording}": 0 for n in placed.lines if n.said not in ("", n.recording)
    }
    if loose:
        placed.notes.append(f"Names that differ were matched: {', '.join(loose)}.")
    unknown = (t.rows for t in targets.values() if not zones.is_known(t.rows, t.extent))
    if not placed.reading.utc_offset and any(zones.stated(row) for rows in unknown for row in rows):
        placed.notes.append(SAME_ZONE)
    return placed


def _ask_for_zone(targets: dict[Key, Target], reading: Reading, has_ends: bool) -> None:
    """Unless times in UTC fit only recorders whose clocks were in UTC too."""
    in_utc = (
        (key, one)
        for key, one in targets.items()
        if zones.are_in_utc(one.rows) and not zones.is_known(one.rows, one.extent)
    )
    sample = {key: one._replace(rows=one.rows[:SAMPLE]) for key, one in islice(in_utc, SAMPLE)}
    if not sample:
        return
    readings = [reading._replace(utc_offset=offset) for offset in zones.every_offset()]
    fitting = _fitting([_placed(one, sample, has_ends) for one in readings])
    if any(trial.reading != readings[0] for trial in fitting):
        why = "The times are in UTC, and the recorders do not say in which zone their clocks ran."
        raise _question(why, fitting, reading)


def _targets(
    table: TimingTable, names: Mapping[Key, Sequence[str]], extent_of: Callable[[Key], Extent]
) -> tuple[dict[Key, Target], list[Fault]]:
    if table.layout.having("recording"):
        found = matches(table.rows, names)
    elif (count := len(table.rows) * len(names)) > MOST_SEGMENTS:
        detail = f"That would make {count:,} segments, and the limit is {MOST_SEGMENTS:,}."
        raise InputError(f"{detail} Split the table.", "over_limit")
    else:
        found = [list(names)] * len(table.rows)
    rows: dict[Key, list[Row]] = defaultdict(list)
    targets, faults = {}, []
    for row, keys in zip(table.rows, found, strict=True):
        if row.fault or isinstance(keys, str):
            faults.append(Fault(row.line, row.fault or str(keys)))
            continue
        for key in keys:
            rows[key].append(row)
    for key, own in rows.items():
        try:
            targets[key] = Target(names[key][0], extent_of(key), own)
        except InputError as error:
            faults += [Fault(row.line, f"{names[key][0]}: {error}") for row in own]
    return targets, faults


def _placed(reading: Reading, targets: dict[Key, Target], has_ends: bool) -> Placed[Key]:
    placed = Placed[Key](reading)
    for key, target in targets.items():
        rows = zones.on_the_clock(target.rows, target.extent, reading.utc_offset)
        duration_s, seen = target.extent.duration_s, dict[tuple[str, Span], int]()
        for number, (row, span) in enumerate(spans_of(rows, target.extent, reading, has_ends), 1):
            if isinstance(span, InputError):
                fault, is_kept = str(span), False
                placed.fits += isinstance(span, NoClock) and _might_fit(row, target)
            elif (first := seen.setdefault((row.name, span), row.line)) != row.line:
                fault, is_kept = f"it repeats line {first}.", False
            else:
                placed.fits += span.share_inside(duration_s) >= 0.5
                start_s, stop_s = max(span.start_s, 0), min(span.stop_s, duration_s)
                is_kept = stop_s - start_s >= SHORTEST_S
                fault = _fault(row, span, is_kept, target.extent, reading)
            if is_kept:
                one = (row.name or f"segment {number}", round(start_s, 6), round(stop_s, 6))
                placed.spans.setdefault(key, []).append(one)
                placed.lines.append(PlacedLine(row.line, row.recording, target.name, *one))
            if fault:
                what = f"“{row.name}” of {target.name}" if row.name else target.name
                placed.faults.append(Fault(row.line, f"{what}: {fault}", is_kept))
        placed.spans.get(key, []).sort(key=lambda span: span[1:])
    return placed


def _fault(row: Row, span: Span, is_kept: bool, extent: Extent, reading: Reading) -> str:
    if span.start_s < -SLACK_S or span.stop_s > extent.duration_s + SLACK_S:
        what = "it was cut to" if is_kept else "it lies outside"
        return f"{what} {bounds(row, span, extent, reading)}."
    if not is_kept:
        return f"it is shorter than {SHORTEST_S:g} s."
    length_s = span.stop_s - span.start_s
    stated_s = row.duration and row.duration.length_s(reading, extent.fs)
    if stated_s and abs(stated_s - length_s) > max(SLACK_S, 0.1 * length_s):
        return "its duration and its end disagree. The end was used."
    return ""


def _might_fit(row: Row, target: Target) -> bool:
    """9:05 to 9:10 must not pass for five seconds only because no clock can check it."""
    if not (row.start and row.start.form == "pair"):
        return False
    if row.stop and row.stop.form == "pair":
        return 0 < 60 * (row.stop.value - row.start.value) <= target.extent.duration_s
    return min(one.start.value for one in target.rows if one.start) >= EARLIEST_SESSION_MIN


def _fitting(trials: list[Placed[Key]]) -> list[Placed[Key]]:
    """Those that fit at least half as many rows as the best, without any that say the same."""
    best = max(trial.fits for trial in trials)
    found: list[Placed[Key]] = []
    for trial in sorted(trials, key=lambda trial: (-trial.fits, len(trial.faults))):
        if 2 * trial.fits >= best > 0 and all(trial.spans != other.spans for other in found):
            found.append(trial)
    return found


def _question(why: str, trials: list[Placed[Key]], *others: Reading) -> MissingOption:
    readings = [trial.reading._asdict() for trial in trials]
    every = readings + [other._asdict() for other in others]
    fields = [key for key in Reading._fields if len({one[key] for one in every}) > 1]
    choices, ways = [], []
    for trial, reading in zip(trials, readings, strict=True):
        said = (
            _READINGS.get(key, {}).get(
                reading[key], f"the clock was at UTC{reading[key]} at the start"
            )
            for key in fields
        )
        text = ", and ".join(said)
        example = "".join(map(str, trial.lines[:1]))
        choices.append(reading | {"text": text[0].upper() + text[1:], "example": example})
        ways.append(f"{' and '.join(f'`{key}` {reading[key]}' for key in fields)} if {text}")
    preview = {"choices": choices, "question": why}
    told = [*ways[: MOST_WAYS - 1], "another likewise"] if len(ways) > MOST_WAYS else ways
    return MissingOption(f"{why} Set {', or '.join(told)}.", fields, preview)
