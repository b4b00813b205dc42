"""Why an interval is no NN interval, and the rules that go by timing alone."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from processing.core.species import Species

SKIPPED_BEAT_RATIO = 1.7
NEARBY = np.arange(-3, 4)
CHUNK_INTERVALS = 1 << 16


class Exclusion(IntEnum):
    """Where several reasons hold, the first of these is given."""

    NONE = 0
    UNREADABLE = 1
    AF = 2
    AV_BLOCK = 3
    PACED = 4
    ECTOPIC = 5
    IMPLAUSIBLE = 6
    UNTIMED = 7
    PREMATURE = 8


WORDS = {
    Exclusion.UNREADABLE: "time in which beats cannot be counted",
    Exclusion.AF: "in or near atrial fibrillation or flutter",
    Exclusion.AV_BLOCK: "in AV block",
    Exclusion.PACED: "next to a paced beat",
    Exclusion.ECTOPIC: "next to an ectopic or unclassified beat",
    Exclusion.IMPLAUSIBLE: "too short or too long for a sinus cycle",
    Exclusion.UNTIMED: "whose beats cannot be timed well enough",
    Exclusion.PREMATURE: "that a missed early beat would explain",
}


def at_either_end(of_beats: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Which intervals begin or end at one of these beats."""
    return of_beats[:-1] | of_beats[1:]


def implausible(rr: NDArray[np.float64], fs: float, species: Species) -> NDArray[np.bool_]:
    """Which intervals, in samples, cannot be one sinus cycle."""
    shortest, longest = (limit_s * fs for limit_s in species.nn_range_s)
    stray = _strays(rr, *species.nn_ratios) if species.nn_ratios else _skips_a_beat(rr)
    return (rr < shortest) | (rr >= longest) | stray


def _skips_a_beat(rr: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Which intervals are about two cycles long: a beat in them was blocked, or was not found.

    One such interval in half an hour would otherwise double a low RMSSD.
    """
    longer, shorter = np.maximum(rr[1:], rr[:-1]), np.minimum(rr[1:], rr[:-1])
    jumps = np.flatnonzero(longer > 1.4 * shorter)  # medians are slow; these are the suspects
    suspects = jumps + (rr[jumps + 1] > rr[jumps])
    skips = np.zeros(len(rr), bool)
    skips[suspects] = rr[suspects] > SKIPPED_BEAT_RATIO * _medians_around(rr, suspects)
    return skips


def _strays(rr: NDArray[np.float64], least: float, most: float) -> NDArray[np.bool_]:
    """Intervals far from the median around, and the one after each early beat."""
    early, late = np.zeros((2, len(rr)), bool)
    for first in range(0, len(rr), CHUNK_INTERVALS):
        index = np.arange(first, min(first + CHUNK_INTERVALS, len(rr)))
        ratios = rr[index] / _medians_around(rr, index)
        early[index], late[index] = ratios < least, ratios > most
    late[1:] |= early[:-1]
    return early | late


def _medians_around(rr: NDArray[np.float64], index: NDArray[np.intp]) -> NDArray[np.float64]:
    nearby = rr.take(index[:, None] + NEARBY, mode="clip")
    return np.sort(nearby, axis=1)[:, len(NEARBY) // 2]
