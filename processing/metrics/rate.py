"""Heart rate, from beats of every class."""

import numpy as np
from numpy.typing import NDArray

from .. import spans
from .rhythm import Rhythm

RATE_INTERVALS = 8


def running_bpm(rhythm: Rhythm, width: int = RATE_INTERVALS) -> NDArray[np.float64]:
    """Element k is the rate from beat k to beat k + width; NaN unless all of that was measured."""
    breaks = np.r_[0, np.cumsum(~rhythm.measured)]
    bpm = 60 * rhythm.fs * width / (rhythm.samples[width:] - rhythm.samples[:-width])
    bpm[(breaks[width:] > breaks[:-width])[: len(bpm)]] = np.nan
    return bpm


def heart_rate(rhythm: Rhythm) -> dict[str, float | None]:
    """The mean over all measured intervals, and the extremes of the running rate.

    One early beat is not the day's fastest rate, so the extremes are over eight intervals, or
    over the longest unbroken stretch where there is none of eight. Their times are the middles.
    """
    stretches = spans.from_mask(rhythm.measured)
    if not len(stretches):
        return dict.fromkeys(["min_bpm", "mean_bpm", "max_bpm", "min_at_s", "max_at_s"])
    width = min(RATE_INTERVALS, int(np.diff(stretches).max()))
    bpm = running_bpm(rhythm, width)
    slowest, fastest = int(np.nanargmin(bpm)), int(np.nanargmax(bpm))
    mean = 60 * rhythm.fs / float(rhythm.rr.mean(where=rhythm.measured))
    return {
        "min_bpm": round(min(float(bpm[slowest]), mean), 1),
        "mean_bpm": round(mean, 1),
        "max_bpm": round(max(float(bpm[fastest]), mean), 1),
        "min_at_s": _middle_s(rhythm, slowest, width),
        "max_at_s": _middle_s(rhythm, fastest, width),
    }


def _middle_s(rhythm: Rhythm, first: int, width: int) -> float:
    return round(int(rhythm.samples[first] + rhythm.samples[first + width]) / 2 / rhythm.fs, 3)
