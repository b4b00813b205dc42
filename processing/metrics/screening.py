"""Finding, among the intervals between two normal beats, those that HRV cannot rest on.

As in Lipponen and Tarvainen (J Med Eng Technol 43, 2019), the limits widen with the heart's own
variation, so a large sinus arrhythmia stays. The values were chosen on the development patients.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from processing.core.result import WELL_TIMED_MS

from .exclusions import CHUNK_INTERVALS, Exclusion, at_either_end

Floats = NDArray[np.floating]
Mask = NDArray[np.bool_]

USUAL_INTERVALS = 7
# A step is the median difference between successive intervals, over so many around.
STEP_INTERVALS, STEP_STRIDE = 51, 8
ABRUPT_STEPS = 8
EARLY, LATE = 0.9, 1.35  # times the intervals beside it: the sinus node changes its rate less
# Noise that makes a beat this unsure can also put the mark on an artefact, far outside the error.
NOISY_MS, NOISY_STEPS, LEAST_STRAY_MS = 1, 4, 10
CROWD_INTERVALS, CROWDED = 31, 0.2  # where this share is untimed, the rest only seem right


def screened(
    ms: Floats, error_ms: Floats, is_nn: Mask, prematurity_percent: float | None
) -> NDArray[np.uint8]:
    """For each interval, UNTIMED, PREMATURE or NONE. `error_ms` has a value for each beat.

    A beat without an error was given, by a reviewer or a list, and the interval that it ends is
    believed. Only a chosen prematurity leaves that one out.
    """
    is_detected, premature = error_ms[1:] > 0, np.zeros(len(ms), bool)
    untimed = is_nn & is_detected & at_either_end(error_ms > WELL_TIMED_MS)
    if np.count_nonzero(own := is_nn & ~untimed) >= USUAL_INTERVALS:
        ms = ms[own]
        usual = _running_median(ms, USUAL_INTERVALS)
        step = _running_median(np.abs(np.diff(ms, prepend=ms[1])), STEP_INTERVALS, STEP_STRIDE)
        stray = np.abs(ms - usual) > np.maximum(NOISY_STEPS * step, LEAST_STRAY_MS)
        untimed[own] = stray & is_detected[own] & at_either_end(error_ms > NOISY_MS)[own]
        if prematurity_percent is None:
            early, late = (found & is_detected[own] for found in _abrupt(ms, usual, step))
        else:
            early, late = ms < (1 - prematurity_percent / 100) * usual, np.zeros(len(ms), bool)
        premature[own] = early
        premature[1:] |= premature[:-1] & is_nn[1:]
        premature[own] |= late
    untimed |= is_nn & is_detected & _is_crowded(untimed)
    reasons = np.uint8(Exclusion.UNTIMED), np.uint8(Exclusion.PREMATURE)
    return np.select([untimed, premature], reasons, np.uint8(Exclusion.NONE))


def _abrupt(ms: Floats, usual: Floats, step: Floats) -> tuple[Mask, Mask]:
    """The intervals that end with an early beat, and those that hide one, blocked or not seen."""
    before, after = np.r_[usual[:1], ms[:-1]], np.r_[ms[1:], usual[-1:]]
    early = ms < EARLY * np.minimum(usual, before)
    early &= np.maximum(usual, after) - ms > ABRUPT_STEPS * step
    return early, (ms > LATE * np.maximum(before, after)) & (ms - usual > ABRUPT_STEPS * step)


def _running_median(values: Floats, width: int, stride: int = 1) -> Floats:
    """Mirrored at the ends, and worked out only at every `stride`-th value."""
    padded = np.pad(values, (width // 2, width // 2 + stride), "reflect")
    windows = sliding_window_view(padded, width)[stride // 2 :: stride]
    parts = np.array_split(windows, len(values) // CHUNK_INTERVALS + 1)
    medians = [np.sort(part, axis=1)[:, width // 2].repeat(stride) for part in parts]
    return np.concatenate(medians)[: len(values)]


def _is_crowded(untimed: Mask) -> Mask:
    if not untimed.any():
        return untimed
    padded = np.pad(untimed, CROWD_INTERVALS // 2, "symmetric").astype(np.int8)
    counts = np.convolve(padded, np.ones(CROWD_INTERVALS, np.int8), "valid")
    return counts > CROWDED * CROWD_INTERVALS
