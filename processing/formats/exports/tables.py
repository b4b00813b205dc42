"""The signal, the beats and the quality as CSV with one header row, and the metrics as JSON."""

import csv
import io
import json
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from ...recording import Recording
from ...result import Result
from .files import Files, batched
from .notes import notes
from .survey import block_ranges

Cells = NDArray[np.uint8]  # (rows, characters), in which a zero stands for nothing
_GRADE_WORDS = np.array([b"good", b"rhythm_only", b"unreadable"])


def as_text(cell: str) -> str:
    """A cell that a spreadsheet will not run as a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def signal_files(result: Result) -> Files:
    return {"cleaned.csv": _signal(result.cleaned)}


def beats_files(result: Result) -> Files:
    return {"beats.csv": _beats(result)}


def quality_files(result: Result) -> Files:
    return {"quality.csv": batched(map(_row, _quality(result)))}


def metrics_files(result: Result) -> Files:
    text = json.dumps(result.metrics, indent=2, allow_nan=False)
    return {"metrics.json": iter([f"{text}\n".encode()])}


def _signal(signal: Recording) -> Iterator[bytes]:
    yield _row(["time_s", *(f"{lead} (mV)" for lead in signal.leads)])
    for start, stop in block_ranges(signal):
        times = _numbers(np.arange(start, stop) / signal.fs, 6)
        yield _rows([times, *(_numbers(lead, 4) for lead in signal.reader(start, stop).T)])


def _beats(result: Result) -> Iterator[bytes]:
    """An interval that touches an unreadable span is left empty: it is no pause."""
    peaks, fs, quality = result.r_peaks, result.cleaned.fs, result.quality
    begun = np.searchsorted(quality.unreadable[:, 0], peaks, side="right")
    ended = np.searchsorted(quality.unreadable[:, 1], peaks, side="right")
    rr_ms = np.full(len(peaks), np.nan)
    rr_ms[1:] = np.where(begun[1:] > ended[:-1], np.nan, np.diff(peaks) * 1000 / fs)
    yield _row(["sample", "time_s", "label", "rr_ms", "quality"])
    for first in range(0, len(peaks), 1 << 15):
        part = slice(first, first + (1 << 15))
        seconds = np.minimum(peaks[part] / fs, len(quality.grades) - 1).astype(int)
        best_lead = _GRADE_WORDS[quality.grades[seconds].min(axis=1)]
        when = [_numbers(peaks[part], 0), _numbers(peaks[part] / fs, 4)]
        label = _words(result.beat_labels[part].astype("S1"))
        yield _rows([*when, label, _numbers(rr_ms[part], 1), _words(best_lead)])


def _quality(result: Result) -> Iterator[list[str]]:
    fs = result.cleaned.fs
    yield ["start_s", "stop_s", "lead", "kind", "reason"]
    for start, stop, kind, lead, reason in notes(result):
        kind = "recorder_event" if kind == "file" else kind
        yield [f"{start / fs:.4f}", f"{stop / fs:.4f}", lead or "all", kind, reason]


def _row(cells: Iterable[str]) -> bytes:
    line = io.StringIO()
    csv.writer(line).writerow(map(as_text, cells))
    return line.getvalue().removesuffix("\r\n").encode() + b"\n"


def _rows(columns: list[Cells]) -> bytes:
    comma = np.full((len(columns[0]), 1), ord(","), np.uint8)
    table = np.hstack([part for column in columns for part in (column, comma)])
    table[:, -1] = ord("\n")
    return table[table != 0].tobytes()


def _words(words: NDArray[np.bytes_]) -> Cells:
    return words.view(np.uint8).reshape(len(words), -1)


def _numbers(values: NDArray[np.number], decimals: int) -> Cells:
    """Fixed-point numbers, empty where missing. A digit at a time is far quicker than `format`."""
    present = np.isfinite(values)
    scaled = np.rint(np.where(present, values, 0).astype(np.float64) * 10**decimals)
    largest = float(np.abs(scaled).max())
    if largest > 1e18:
        return _words(np.where(present, np.char.mod(b"%.7g", values), b""))
    rest = np.abs(scaled).astype(np.uint32 if largest < 2**32 else np.uint64)
    characters = []
    for place in range(max(len(str(int(largest))), decimals + 1)):
        if place == decimals > 0:
            characters.append(np.full(len(values), ord("."), np.uint8))
        higher = rest // 10
        digit = (rest - higher * 10).astype(np.uint8) + ord("0")
        characters.append(digit if place <= decimals else digit * (rest > 0))
        rest = higher
    characters.append((scaled < 0) * np.uint8(ord("-")))
    return (np.array(characters[::-1], np.uint8) * present).T
