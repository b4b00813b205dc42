"""A check on the networks: fibrillation swings at a rate of its own, and motion does not."""

import numpy as np

from .layout import FRAME, Floats
from .rows import ramp, shrink, smooth_where

HALF_PERIODS = (6, 7, 8, 9, 10, 12, 14, 16, 18, 21)  # working samples: 10 Hz down to 3 Hz
WINDOW_FRAMES = 50
OPPOSITION = (0.3, 0.5)  # how far a wave must be the opposite of itself half a period later
SUSPECT = 0.1


def confirmed(probability: Floats, lead: Floats) -> Floats:
    """The probability of fibrillation by frame, lowered where the lead does not oscillate."""
    if probability.max() < SUSPECT:
        return probability
    products = np.stack([shrink(lead * np.roll(lead, lag), FRAME) for lag in (0, *HALF_PERIODS)])
    power, *lagged = smooth_where(products, probability**2 + 1e-6, WINDOW_FRAMES)
    return probability * ramp(-np.min(lagged, axis=0) / (power + 1e-20), *OPPOSITION)
