"""Sustained irregular rhythm, such as atrial fibrillation, from RR intervals alone.

In fibrillation no interval predicts a later one. In every other common rhythm some does: the next
in sinus rhythm, the second or third in bigeminy and trigeminy, the one a breath later in sinus
arrhythmia. So we count how often an interval is repeated at each of a few lags, and call the
rhythm irregular where even the best lag repeats little more than chance would.
"""

import numpy as np
from numpy.typing import NDArray

from .. import spans

LAGS = range(1, 7)
ALIKE_SHARE = 0.05  # two intervals are alike when they differ by less than this share
WINDOW_INTERVALS = 61
ENTER_BELOW = 0.27  # an episode holds a stretch that repeats as little as this
LEAVE_ABOVE = 0.45  # and reaches as far as the repeats stay below this
MIN_EPISODE_S = 30
MAX_BLIND_S = 15  # a longer time without a usable interval ends an episode


def episodes(starts: NDArray[np.int64], stops: NDArray[np.int64], fs: float) -> spans.Spans:
    """The irregular spans, in samples, given the intervals between supraventricular beats.

    S beats take part, since any classifier calls the early beats of fibrillation premature.
    """
    if len(starts) < WINDOW_INTERVALS // 2:
        return spans.merge([])
    repeats = repeat_share((stops - starts).astype(np.float32))
    runs = spans.from_mask(repeats < LEAVE_ABOVE)
    entered = np.r_[0, np.cumsum(repeats < ENTER_BELOW)]
    runs = runs[entered[runs[:, 1]] > entered[runs[:, 0]]]
    inside = spans.contains(runs, np.arange(len(starts)))
    reach = round(MAX_BLIND_S * fs)
    found = spans.merge(np.column_stack([starts[inside], stops[inside] + reach]))
    found[:, 1] -= reach
    return found[found[:, 1] - found[:, 0] >= MIN_EPISODE_S * fs]


def repeat_share(rr: NDArray[np.float32]) -> NDArray[np.float32]:
    """Around each interval, the share of intervals that are repeated at the best lag."""
    best = np.zeros(len(rr), np.float32)
    for lag in LAGS:
        alike = np.abs(rr[lag:] - rr[:-lag]) < ALIKE_SHARE / 2 * (rr[lag:] + rr[:-lag])
        width = min(WINDOW_INTERVALS, len(alike))
        total = np.zeros(len(alike) + 1, np.int32)
        np.cumsum(alike, out=total[1:])
        share = (total[width:] - total[:-width]).astype(np.float32) / width
        short = len(rr) - len(share)
        np.maximum(best, np.pad(share, (short // 2, short - short // 2), "edge"), out=best)
    return best
