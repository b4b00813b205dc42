"""What processing gives back."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .recording import Mark, Recording


class Grade(IntEnum):
    GOOD = 0
    RHYTHM_ONLY = 1
    UNREADABLE = 2


class Reason(IntEnum):
    NONE = 0
    MISSING = 1
    FLAT = 2
    CLIPPED = 3
    MOTION = 4
    MUSCLE = 5
    REVIEWER = 6


@dataclass(frozen=True, eq=False)
class Beats:
    """R peaks as sorted sample indices, each labelled N, S, V or Q."""

    samples: NDArray[np.int64]
    labels: NDArray[np.str_]


@dataclass(frozen=True, eq=False)
class Quality:
    """How well each lead can be read. Row k covers the time from k to k + 1 seconds."""

    grades: NDArray[np.uint8]  # (seconds, leads) of Grade
    reasons: NDArray[np.uint8]  # (seconds, leads) of Reason
    unreadable: NDArray[np.int64]  # (spans, 2): sorted, disjoint [start, stop) with no lead to read


@dataclass(frozen=True, eq=False)
class NoiseTrend:
    """The RMS of the noise removed, by kind: (windows, leads) in mV, NaN where nothing was read."""

    window_s: float
    rms_mv: dict[str, NDArray[np.float32]]


@dataclass(frozen=True, eq=False)
class Result:
    """A cleaned recording, its beats and the evidence needed to trust them."""

    cleaned: Recording
    beats: Beats
    quality: Quality
    marks: tuple[Mark, ...]  # the file's own and those found, in order of time
    noise: NoiseTrend
    metrics: dict[str, Any]  # strict JSON

    @property
    def r_peaks(self) -> NDArray[np.int64]:
        """Sorted sample indices."""
        return self.beats.samples

    @property
    def beat_labels(self) -> NDArray[np.str_]:
        """One a beat: "N", "S", "V" or "Q"."""
        return self.beats.labels

    @property
    def unreadable(self) -> list[tuple[int, int]]:
        """The spans [start, stop), in samples, where no lead can be read."""
        return [(start, stop) for start, stop in self.quality.unreadable.tolist()]
