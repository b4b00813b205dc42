"""Slow motion noise, found as the deviation of a lead from its like beats.

The baseline is drawn through the PQ and TP segments, which no change of the ST level or the T wave
can shift, and past any brief wave that stands out. It follows the deviation only gently.
"""

import numpy as np

from processing.analysis.quality.excerpt import Excerpt
from processing.analysis.series import COARSE, Floats, below, expand, ramp, shrink, smooth

# Pairs are where a stage starts to act and where it acts in full. They and the share were fitted
# on the development patients, for the least error at which planted findings survive.
SOME_MOTION = (0.01, 0.035)  # RMS over the heart's
GENTLE_HZ, GENTLE_SHARE = 1.1, 0.48
STANDS_OUT = 3  # times the usual power of the quick deviation: a wave, such as a lone P

LEVEL_S = 0.6  # what a Gaussian mean of this width holds is wander, and not for this stage
ROW = 32  # frames: a second


def motion(excerpt: Excerpt, column: int, left: Floats) -> Floats:
    """By frame, like `left`, which is the drift less the baseline removed so far."""
    reading, evidence = excerpt.leads[column].reading, excerpt.evidence[column]
    hz, known = excerpt.grid.frame_hz, excerpt.cycles.covered * evidence.beating
    moving = expand(
        smooth(shrink(reading.motion_mv / reading.signal_mv, COARSE), hz / COARSE), COARSE
    )
    weights = known * (1 - excerpt.cycles.st_t)
    weights *= _unremarkable(evidence.deviation, weights)
    deviation = weights * (evidence.deviation + left - smooth(left, LEVEL_S * hz))
    deviation += (1 - weights) * smooth(deviation, 3) / (smooth(weights, 3) + 0.2)
    noise = GENTLE_SHARE * ramp(moving, *SOME_MOTION) * below(deviation, GENTLE_HZ / hz, ROW)
    return (noise - smooth(noise, LEVEL_S * hz)) * evidence.beating


def _unremarkable(deviation: Floats, weights: Floats) -> Floats:
    """By frame: near 0 at a brief wave that stands out of the noise, and near 1 elsewhere."""
    power = smooth(weights * (deviation - smooth(deviation, 3)) ** 2, 1.2)
    usual = smooth(power, 60) + np.float32(1e-9)
    return 1 / (1 + (power / (STANDS_OUT * usual)) ** 2)
