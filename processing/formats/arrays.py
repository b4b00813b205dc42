"""Named arrays, as MATLAB and NumPy keep them, as channels. The longer axis is time."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from ..errors import InputError
from . import labels
from .source import EXPORT_ADVICE, Channel, Source, Stored, StoredReader, column
from .timeline import LIKELY_HZ, Timeline, gap_warnings

_RATE = re.compile(r"(ecg)?(fs|sr|srate|sfreq|freq(uency)?|rate|sampl\w*(rate|freq\w*))(hz)?")
_UNITS = re.compile(r"units?")
_NAMES = re.compile(r"(lead|channel|ch|sig(nal)?)?(names?|labels?)|leads|channels")
_SHORTEST = 33  # samples; anything shorter describes the signal
_MOST_CHANNELS = 256


@dataclass(frozen=True)
class Array:
    """A numeric array of one or two dimensions, as its channels."""

    n_samples: int
    columns: list[StoredReader]


Variable = Array | float | list[str]


def as_variable(values: Stored) -> Variable | None:
    """None for what can be neither a signal nor its description."""
    values = values.squeeze()
    if values.dtype.kind in "SU":
        return [str(text).strip() for text in values.astype(str).ravel()[:_MOST_CHANNELS]]
    if values.dtype.kind not in "fiu" or values.ndim > 2 or not values.size:
        return None
    if not values.ndim:
        return float(values)
    rows = values.reshape(len(values), -1)
    rows = rows.T if rows.shape[1] > rows.shape[0] else rows
    width = check_width(rows.shape[1])
    return Array(len(rows), [column(lambda a, b: rows[a:b], k) for k in range(width)])


def check_width(width: int) -> int:
    if width > _MOST_CHANNELS:
        raise InputError(
            f"An array has {width} rows and at least as many columns: it looks like a set of "
            "excerpts. Save one recording, shaped (samples, leads).",
            "no_ecg",
        )
    return width


def to_source(format_: str, variables: Mapping[str, Variable]) -> Source:
    """The array named as ECG, or else the longest, with all others of its length."""
    arrays = {
        k: v for k, v in variables.items() if isinstance(v, Array) and v.n_samples >= _SHORTEST
    }
    if not arrays:
        raise InputError(
            f"The file holds no numeric array of one or two dimensions that is long enough to be "
            f"an ECG. Save the samples as a plain array. {EXPORT_ADVICE}",
            "no_ecg",
        )
    named = [v for k, v in arrays.items() if labels.kind_of(k, "") is labels.Kind.ECG]
    n_samples = max(array.n_samples for array in named or arrays.values())
    signals = {name: array for name, array in arrays.items() if array.n_samples == n_samples}
    source = Source(format_, [])
    if len(named) > sum(array.n_samples == n_samples for array in named):
        source.warnings.append(
            "The file holds ECG arrays of several lengths. The longest was read."
        )
    for name, array in signals.items():
        source.channels += _channels(name, array, variables, is_alone=len(signals) == 1)
    _use_time_channel(source)
    return source


def _described(variables: Mapping[str, Variable], pattern: re.Pattern[str]) -> list[Variable]:
    last_names = (
        (name.rpartition(".")[2].replace("_", "").lower(), v) for name, v in variables.items()
    )
    return [value for name, value in last_names if pattern.fullmatch(name)]


def _rate(variables: Mapping[str, Variable]) -> float | None:
    rates = {v for v in _described(variables, _RATE) if isinstance(v, float) and 0 < v < math.inf}
    interval = variables.get("isi")  # AcqKnowledge's export
    if isinstance(interval, float) and interval > 0 and variables.get("isi_units") == ["ms"]:
        rates.add(1000 / interval)
    return rates.pop() if len(rates) == 1 else None


def _channels(
    path: str, array: Array, variables: Mapping[str, Variable], is_alone: bool
) -> list[Channel]:
    width, kind = len(array.columns), labels.kind_of(path, "")
    name = path.rpartition(".")[2]
    if not labels.is_impersonal(name) or kind is not labels.kind_of(name, ""):
        # A variable is often named after its patient.
        name = "ECG" if kind is labels.Kind.ECG else "channel" if is_alone else path
    names = [name] if width == 1 else [f"{name} {k + 1}" for k in range(width)]
    is_main = is_alone or width > 1
    for listed in _described(variables, _NAMES) if is_main else ():
        names = listed if isinstance(listed, list) and len(listed) == width else names
    units = [""] * width
    for listed in _described(variables, _UNITS):
        if isinstance(listed, list) and len(listed) in (1, width):
            units = listed * (width // len(listed))
    return [
        Channel(own, unit, _rate(variables), array.n_samples, stored)
        for own, unit, stored in zip(names, units, array.columns, strict=True)
    ]


def _use_time_channel(source: Source) -> None:
    """A channel that only ever rises is the time: no lead, but it shows the rate and the gaps."""
    times = [channel for channel in source.channels if _is_rising(channel)]
    if not times or (
        len(source.channels) == 1 and labels.kind_of(times[0].name, "") is labels.Kind.ECG
    ):
        return
    source.channels = [channel for channel in source.channels if channel not in times]
    if not source.channels:
        raise InputError(f"The file holds times but no waveform. {EXPORT_ADVICE}", "no_ecg")
    timeline, n_rows = Timeline(), times[0].n_samples
    for start in range(0, n_rows, 1 << 18):
        timeline.add(times[0].values(start, min(start + (1 << 18), n_rows)), start)
    timeline.finish()
    if timeline.fault:
        source.warnings.append(f"The time array {timeline.fault}, and was not used.")
        return
    fs = timeline.rate_hz(1)
    in_seconds = fs if LIKELY_HZ[0] <= fs <= LIKELY_HZ[1] else None
    runs = timeline.runs(n_rows)
    source.warnings += gap_warnings(runs)
    source.channels = [runs.spread(replace(c, fs=c.fs or in_seconds)) for c in source.channels]


def _is_rising(channel: Channel) -> bool:
    values = channel.values(0, min(channel.n_samples, 5000))
    return bool((values[1:] > values[:-1]).all())
