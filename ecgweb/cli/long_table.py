"""The long table of `ecgweb clean`: a row for each recording and segment."""

import argparse
import os
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

from processing import InputError, Recording
from processing.exports.long_table import dictionary_csv, long_table_csv
from processing.formats.discover import Found
from processing.segments import segment
from processing.segments.timing import UTC_OFFSET, Extent, Role, Times, Unit, place, read_timing

from . import outputs
from .options import read_with_options

HINT = "ecgweb: For one table of all recordings, add --whole, --window, --marks or --timing."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    about = "Any of the first four writes segments.csv, with a row for each recording and segment."
    add = parser.add_argument_group("for a study", about).add_argument
    add("--whole", action="store_true", help="each whole recording")
    add("--window", type=float, metavar="SECONDS", help="windows of this length")
    add("--marks", action="store_true", help="the spans between each file's own marks")
    add("--timing", type=Path, metavar="FILE", help="the spans that a timing table names")
    add("--step", type=float, metavar="SECONDS", help="from window to window (their length)")
    add(
        "--timing-columns",
        action="append",
        default=[],
        metavar="HEADING=ROLE",
        help=f"what a column holds, if that is unclear: {', '.join(get_args(Role))}",
    )
    add("--timing-sheet", metavar="NAME", help="of a workbook in which several hold times")
    add("--timing-utc-offset", type=_utc_offset, metavar="+HH:MM", help="of the recorder's clock")
    add("--timing-times", choices=get_args(Times), help="how to read its times, if that is unclear")
    add("--timing-unit", choices=get_args(Unit), help="of its plain numbers, if that is unclear")
    add(
        "--hrv",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="settings of HRV, such as detrend=smoothness_priors or hf_hz=0.15-0.5",
    )


def _utc_offset(text: str) -> str:
    if not re.fullmatch(UTC_OFFSET, text):
        raise argparse.ArgumentTypeError(f"write it as +01:00, not {text}")
    return text


def hrv_settings(args: argparse.Namespace) -> dict[str, str]:
    """One --hrv may hold several, as the table's `hrv_settings` column does."""
    words = (word for text in args.hrv for word in re.split(r"[,\s]+(?=\w+=)", text.strip()))
    return {key: value for key, _, value in (word.partition("=") for word in words)}


@dataclass(frozen=True)
class SegmentRequest:
    """The segments that are wanted of one recording."""

    whole: bool
    window_s: float | None
    step_s: float | None
    marks: bool
    timed: list[tuple[str, float, float]]

    def of(self, recording: Recording) -> list[segment.Segment]:
        duration_s, marks = recording.duration_s, recording.marks if self.marks else ()
        spans = [segment.whole(duration_s)] if self.whole else []
        spans += segment.windows(duration_s, self.window_s, self.step_s) if self.window_s else []
        spans += segment.from_marks(marks, recording.fs, recording.n_samples)
        return spans + [segment.Segment(*span) for span in self.timed]


class LongTable:
    def __init__(self, args: argparse.Namespace, found: Sequence[Found]) -> None:
        """A timing table is placed on the recordings at once."""
        if args.step is not None and args.window is None:
            raise InputError("--step needs --window.")
        if args.window is not None:
            segment.windows(1, args.window, args.step)
        self.is_wanted = bool(args.whole or args.window or args.marks or args.timing)
        self.faults = 0  # rows of the timing table that gave no segment
        self._args, self.names = args, _names(found)
        self._timed = self._place() if args.timing else {}
        self._rows: list[dict[str, Any]] = []

    def _place(self) -> dict[Path, list[tuple[str, float, float]]]:
        def extent_of(file: Path) -> Extent:
            try:
                recording = read_with_options(file, self._args)
            except InputError as error:  # the cause is told once, when the file's turn comes
                raise InputError("it could not be read, as is told below.", error.code) from error
            return Extent.of(recording, recording.warnings)

        args = self._args
        names = {file: [name, file.name] for file, name in self.names.items()}
        try:
            columns = dict(one.rpartition("=")[::2] for one in args.timing_columns)
            table = read_timing(args.timing, columns, args.timing_sheet)
            answers = (args.timing_times, args.timing_unit, args.timing_utc_offset)
            placed = place(table, names, extent_of, *answers)
        except InputError as error:
            text = str(error).replace("`columns`", "`columns` HEADING=ROLE")
            for field in error.fields:
                text = text.replace(f"`{field}`", f"--timing-{field.replace('_', '-')}")
            raise InputError(f"{args.timing.name}: {text}", error.code) from error
        for line in filter(None, (*placed.notes, *map(str, placed.faults))):
            outputs.say(args.timing.name, line)
        self.faults = sum(not fault.is_kept for fault in placed.faults)
        return placed.spans

    def request(self, file: Path) -> SegmentRequest:
        args, timed = self._args, list(self._timed.get(file, ()))
        return SegmentRequest(args.whole, args.window, args.step, args.marks, timed)

    def add(self, file: Path, rows: list[dict[str, Any]]) -> list[str]:
        """Take one recording's rows. Returns warnings."""
        if not self.is_wanted:
            return []
        self._rows += [{"recording": self.names[file], **row} for row in rows]
        return [] if rows else ["It has no segment, and so no row in the table."]

    def write(self, out: Path) -> Path:
        path = outputs.free_file(out, "segments", ".csv")
        with path.open("xb") as file:
            file.writelines(long_table_csv(self._rows))
        (out / f"{path.stem}-dictionary.csv").write_bytes(dictionary_csv())
        return path


def _names(found: Sequence[Found]) -> dict[Path, str]:
    """A file's stem or, where that is not its alone, its path from the folder that they share."""
    namesakes = defaultdict(list)
    for one in found:
        namesakes[one.main.stem].append(one)
    names = {}
    for stem, group in namesakes.items():
        shared = os.path.commonpath([one.given.parent for one in group])
        for one in group:
            names[one.main] = one.given.relative_to(shared).as_posix() if group[1:] else stem
    return names
