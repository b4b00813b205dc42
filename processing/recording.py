"""A recording: its rate, its leads and a way to read a range of its samples."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError

Samples = NDArray[np.floating]
RangeReader = Callable[[int, int], Samples]
"""Reads [start, stop), which lies within the signal. Safe to call from several threads."""


@dataclass(frozen=True)
class Reference:
    """A channel that is not ECG, such as an accelerometer axis, at its own rate and unit."""

    name: str
    unit: str
    fs: float
    n_samples: int
    reader: RangeReader = field(repr=False)  # returns (samples,)
    is_motion: bool = False


@dataclass(frozen=True)
class Mark:
    """Something to look at in [start, stop), in samples. An instant has start == stop.

    Kinds: "file" (the recorder's own event; its text may identify the patient), "pacing_spike",
    "possible_fibrillation" and "possible_asystole".
    """

    kind: str
    start: int
    stop: int
    text: str = ""


@dataclass(frozen=True, eq=False)
class Recording:
    """ECG leads on one clock. Samples are read on demand, so length costs no memory."""

    fs: float
    leads: list[str]
    n_samples: int
    reader: RangeReader = field(repr=False)  # returns (samples, leads) in mV
    references: tuple[Reference, ...] = ()
    start: datetime | None = None  # the recorder's wall clock, without a zone
    marks: tuple[Mark, ...] = field(default=(), repr=False)
    warnings: tuple[str, ...] = ()  # sentences free of identifiers: they go into the metrics
    format: str = "array"
    files: tuple[Path, ...] = field(default=(), repr=False)  # the main file first

    @classmethod
    def from_array(
        cls,
        mv: ArrayLike,
        fs: float,
        names: Sequence[str] | None = None,
        references: Mapping[str, ArrayLike] | None = None,
    ) -> Recording:
        """Wrap samples in mV, shaped (samples, leads), with NaN where they are missing.

        `references` maps names to non-ECG channels of the same rate and length.
        """
        data = np.asarray(mv, dtype=float)
        data = data[:, None] if data.ndim == 1 else data
        if data.ndim != 2 or not data.size:
            raise InputError(f"Expected samples shaped (samples, leads), not {data.shape}.")
        if not (math.isfinite(fs) and fs > 0):
            raise InputError(f"The sampling rate must be a positive number of Hz, not {fs}.")
        n_samples, n_leads = data.shape
        leads = list(names or (f"ECG {k + 1}" for k in range(n_leads)))
        if len(leads) != n_leads:
            raise InputError(f"There are {n_leads} leads but {len(leads)} names.")
        others = tuple(_reference(k, v, fs, n_samples) for k, v in (references or {}).items())
        return cls(float(fs), leads, n_samples, lambda a, b: data[a:b].copy(), others)

    @property
    def duration_s(self) -> float:
        return self.n_samples / self.fs

    def samples(self, start: int = 0, stop: int | None = None) -> NDArray[np.float64]:
        """The samples in [start, stop), cut to the recording: (samples, leads), mV, NaN in gaps."""
        start = min(max(int(start), 0), self.n_samples)
        stop = self.n_samples if stop is None else min(int(stop), self.n_samples)
        if stop <= start:
            return np.empty((0, len(self.leads)))
        return np.asarray(self.reader(start, stop), dtype=np.float64)

    def blocks(self, size: int = 1 << 17) -> Iterator[tuple[int, NDArray[np.float64]]]:
        """The whole recording in order, as (first sample, samples)."""
        for start in range(0, self.n_samples, size):
            yield start, self.samples(start, start + size)

    def reference_samples(self, name: str, start: int, stop: int) -> NDArray[np.float64]:
        """One reference channel, interpolated at the leads' samples [start, stop)."""
        channel = next((r for r in self.references if r.name == name), None)
        if channel is None:
            known = ", ".join(r.name for r in self.references) or "none"
            raise InputError(f"There is no reference channel {name!r}. The recording has: {known}.")
        at = np.arange(start, stop) * (channel.fs / self.fs)
        if not len(at):
            return at
        first = min(int(at[0]), channel.n_samples - 1)
        last = min(int(at[-1]) + 2, channel.n_samples)
        return np.interp(at, np.arange(first, last), channel.reader(first, last))

    def with_reader(self, reader: RangeReader) -> Recording:
        """The same recording with other samples: how a step passes its output on."""
        return replace(self, reader=reader)


def _reference(name: str, values: ArrayLike, fs: float, n_samples: int) -> Reference:
    data = np.asarray(values, dtype=float)
    if data.shape != (n_samples,):
        raise InputError(
            f"The reference {name!r} is shaped {data.shape}; it needs {n_samples} samples."
        )
    return Reference(name, "", float(fs), n_samples, lambda a, b: data[a:b].copy())
