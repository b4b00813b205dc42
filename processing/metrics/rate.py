"""Heart rate, from beats of every class."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from processing.core import spans
from processing.core.metrics import HeartRate

from .rhythm import Rhythm

RATE_INTERVALS = 8


class Stretch(NamedTuple):
    start: int
    stop: int
    bpm: float


def _rated(rhythm: Rhythm) -> NDArray[np.bool_]:
    """The measured intervals, less those of a slowest or fastest rate that a reviewer rejected."""
    if not len(rejected := rhythm.episodes.rejected_rates):
        return rhythm.measured
    return rhythm.measured & ~spans.contains(rejected, rhythm.samples[:-1])


def running_bpm(rhythm: Rhythm, width: int = RATE_INTERVALS) -> NDArray[np.float64]:
    """Element k is the rate from beat k to beat k + width; NaN unless all of that counts."""
    places = rhythm.beats.places
    lengths = places[width:] - places[:-width]
    bpm = np.divide(60 * rhythm.fs * width, lengths, out=lengths)
    spoilt = (np.flatnonzero(~_rated(rhythm))[:, None] - np.arange(width)).ravel()
    bpm[spoilt[(spoilt >= 0) & (spoilt < len(bpm))]] = np.nan
    return bpm


def extremes(rhythm: Rhythm) -> list[Stretch]:
    """The slowest and the fastest stretch, if any interval was measured.

    One early beat is not the day's fastest rate, so a stretch is eight intervals, or as many as
    follow one another unbroken where that is fewer.
    """
    unbroken = spans.from_mask(_rated(rhythm))
    if not len(unbroken):
        return []
    width = min(RATE_INTERVALS, int(np.diff(unbroken).max()))
    bpm = running_bpm(rhythm, width)
    firsts = (np.argmax(bpm == furthest.reduce(bpm)) for furthest in (np.fmin, np.fmax))
    at = rhythm.samples
    return [Stretch(int(at[k]), int(at[k + width]), float(bpm[k])) for k in firsts]


def heart_rate(rhythm: Rhythm) -> HeartRate:
    """The mean over all measured intervals, and the extremes with the times of their middles."""
    if not (stretches := extremes(rhythm)):
        return HeartRate(min_bpm=None, mean_bpm=None, max_bpm=None, min_at_s=None, max_at_s=None)
    slowest, fastest = stretches
    mean = 60 * rhythm.fs / float(rhythm.rr.mean(where=rhythm.measured))
    return {
        "min_bpm": round(min(slowest.bpm, mean), 1),
        "mean_bpm": round(mean, 1),
        "max_bpm": round(max(fastest.bpm, mean), 1),
        "min_at_s": round((slowest.start + slowest.stop) // 2 / rhythm.fs, 3),
        "max_at_s": round((fastest.start + fastest.stop) // 2 / rhythm.fs, 3),
    }
