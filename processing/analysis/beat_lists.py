"""The analysis of a list of beats, which has no waveform: its artefacts, by their timing alone.

An interval is suspect where the series leaps away from its level and back. What counts as a leap
follows the series' own variation, after Lipponen and Tarvainen (J Med Eng Technol 43, 2019).
Departures: no beat is moved, added or deleted, since suspect intervals are only left out; and a
long interval is kept unless it could hold a beat, since sinus arrhythmia makes many.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from processing.core import spans
from processing.core.clock import duration
from processing.core.recording import Recording
from processing.core.result import Beats, Episodes, Grade, NoiseTrend, Quality, Reason
from processing.core.species import SPECIES, Species

from . import scatter
from .stage import Analysis

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

LEVEL_INTERVALS = 15
SPREAD_INTERVALS = 91
LEAP_SPREADS = 5.2  # times the median step: 3.5 standard deviations of normal steps
LEAP_SHARES = (0.1, 0.3)  # of the level: the least and the most that a leap need be
LEAST_CALM_SHARE = 0.1  # of the steps. With fewer, every second or third beat is early
MISSED_RATIO = 1.5  # to the level: nearer to two cycles than to one
METHODS = (
    "Artefacts were found by their timing, as leaps away from the local median and back of over "
    f"{LEAP_SPREADS} times the median step of {SPREAD_INTERVALS} intervals (held within "
    f"{LEAP_SHARES[0]:.0%} to {LEAP_SHARES[1]:.0%} of an interval). Intervals with a missed or an "
    "extra beat were left out of all figures. Those next to an early beat, and stretches of "
    "erratic intervals, were left out of HRV."
)


class Artefacts(NamedTuple):
    miscounted: Mask  # for each interval: a beat was missed in it, or an extra one split it off
    misplaced: Mask  # for each beat: it is early or late, whether ectopic or badly timed


def analyse_list(recording: Recording) -> tuple[Analysis, list[str]]:
    """The analysis and its warnings. A beat that is out of step is Q, and every other one N."""
    assert recording.beat_list
    species, fs = SPECIES[recording.species], recording.fs
    times_s, is_gap = recording.beat_list.times_s, recording.beat_list.is_gap
    samples, rr_s = np.round(times_s * fs).astype(np.int64), np.diff(times_s)
    is_long = ~is_gap & (rr_s >= species.nn_range_s[1])
    is_counted = ~is_gap & ~is_long & (rr_s >= species.nn_range_s[0])
    found = artefacts(rr_s, species)
    erratic = _erratic(samples, is_counted, recording)
    is_erratic = spans.contains(erratic, samples)
    is_counted &= ~found.miscounted | is_erratic[1:]
    labels = np.where(found.misplaced | is_erratic, "Q", "N")
    beats = Beats(samples, labels, (times_s * fs - samples).astype(np.float16))
    quality = _quality(recording, samples, is_counted, is_gap)
    analysis = Analysis(
        recording, beats, quality, [], NoiseTrend(1, {}), None, Episodes(), None, None
    )
    return analysis, _warnings(rr_s[is_long], np.diff(erratic).sum() / fs, species)


def artefacts(rr_s: Floats, species: Species) -> Artefacts:
    before, after = _neighbours(rr_s)
    # The mean of two intervals is steady even in bigeminy, where their median takes sides.
    level = _medians((before + rr_s) / 2, LEVEL_INTERVALS)
    leap = _leaps(rr_s, level, species)
    is_short = _dips(rr_s, level, leap)
    # After an early beat, a long interval is the pause that makes up for it.
    is_missed = (rr_s > MISSED_RATIO * level) & (before + rr_s > (1 + MISSED_RATIO) * level)
    is_missed &= rr_s - np.minimum(before, after) > leap
    with_next, with_last = (np.abs(rr_s + other - level) for other in (after, before))
    is_split = is_short & (np.minimum(with_next, with_last) < leap)
    miscounted = is_missed | is_split
    miscounted[1:] |= (is_split & (with_next <= with_last))[:-1]
    miscounted[:-1] |= (is_split & (with_next > with_last))[1:]
    misplaced = np.r_[False, is_short & ~is_split]
    # Where artefacts meet, one hides the other's leap.
    is_out = miscounted | misplaced[:-1] | misplaced[1:]
    is_stray = ~is_out & (np.abs(rr_s - level) > leap)
    misplaced[1:-1] |= (is_stray[:-1] & is_out[1:]) | (is_out[:-1] & is_stray[1:])
    return Artefacts(miscounted, misplaced)


def _medians(values: Floats, width: int) -> Floats:
    from scipy import ndimage  # slow to load

    return ndimage.median_filter(values, width, mode="mirror")


def _neighbours(rr_s: Floats) -> tuple[Floats, Floats]:
    return np.r_[rr_s[1], rr_s[:-1]], np.r_[rr_s[1:], rr_s[-2]]


def _leaps(rr_s: Floats, level: Floats, species: Species) -> Floats:
    """The least step that is a leap. Frequent early beats must not pass for the usual variation."""
    least, most = LEAP_SHARES if species.is_human else (LEAP_SHARES[0], np.inf)
    before, after = _neighbours(rr_s)
    is_dip = _dips(rr_s, level, least * level)
    # Quick, deep breaths make dips too, but neither at every second beat nor each with a pause.
    is_early = is_dip & ((after - before > least * level / 2) | np.roll(is_dip, 2))
    calm = np.flatnonzero(np.convolve(is_early, [1, 1, 1])[: len(rr_s)] == 0)
    if len(calm) < LEAST_CALM_SHARE * len(rr_s):
        return least * level
    steps = np.abs(rr_s - before)[calm]
    spread = _medians(steps, SPREAD_INTERVALS)
    spread = np.interp(np.arange(len(rr_s)), calm, spread)
    return np.clip(LEAP_SPREADS * spread, least * level, most * level)


def _dips(rr_s: Floats, level: Floats, leap: Floats) -> Mask:
    """The runs of short intervals with a leap in and out. The sinus node slows by degrees.

    The pause after an early beat doubles the leap out, which can make up for a smaller one in.
    """
    is_low = rr_s < level - leap / 2
    if not len(runs := spans.from_mask(is_low)):
        return is_low
    fall, rise = (
        np.maximum.reduceat(is_low * (other - rr_s) / leap, runs[:, 0])
        for other in _neighbours(rr_s)
    )
    is_abrupt = ((fall > 1) & (rise > 1)) | ((fall > 0.5) & (rise > 2))
    return spans.contains(runs[is_abrupt], np.arange(len(rr_s)))


def _erratic(samples: NDArray[np.int64], is_counted: Mask, recording: Recording) -> spans.Spans:
    """Where no interval predicts a later one. In animals that was never checked."""
    if not SPECIES[recording.species].is_human:
        return spans.merge([])
    return scatter.episodes(samples, np.full(len(samples), "N"), is_counted, recording.fs)


def _quality(
    recording: Recording, samples: NDArray[np.int64], is_counted: Mask, is_gap: Mask
) -> Quality:
    """One column, for the list. The beats at both ends of what is unreadable still count."""

    def between_beats(intervals: Mask) -> spans.Spans:
        return samples[spans.from_mask(intervals)] + np.array([1, 0])

    missing = spans.merge([(0, samples[0]), *between_beats(is_gap)])
    unreadable = spans.merge(np.concatenate([missing, between_beats(~is_counted)]))
    middles = (np.arange(math.ceil(recording.duration_s))[:, None] + 0.5) * recording.fs
    grades = np.where(spans.contains(unreadable, middles), Grade.UNREADABLE, Grade.RHYTHM_ONLY)
    reasons = np.where(spans.contains(missing, middles), Reason.MISSING, Reason.NONE)
    return Quality(grades.astype(np.uint8), reasons.astype(np.uint8), unreadable)


def _warnings(long_s: Floats, erratic_s: float, species: Species) -> list[str]:
    """What was left out, and may be a finding that only an ECG could show."""
    warnings = []
    if len(long_s):
        warnings.append(
            f"Intervals of {species.nn_range_s[1]:g} s or more were left out ({len(long_s):,}; the "
            f"longest is {long_s.max():.1f} s). Only an ECG can tell a pause from missed beats."
        )
    if erratic_s:
        warnings.append(
            f"The intervals are erratic for {duration(erratic_s)}, which is left out of HRV. Only "
            "an ECG can tell an arrhythmia, such as atrial fibrillation, from poor contact."
        )
    return warnings
