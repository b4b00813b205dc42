"""Pacing spikes: hidden from all that follows, and put back in the cleaned signal."""

from dataclasses import dataclass

import numpy as np

from .grid import Grid
from .layout import Floats
from .rows import Ints, gather, widen

HALF_WIDTH_S = 0.004
LEAST_MV = 0.2
NARROWNESS = 0.72  # the share of its height that a spike gains within HALF_WIDTH_S
SURROUNDINGS_S = 0.1
PROMINENCE = 9  # over the mean sharpness around it
LOWEST_HZ = 100  # a recorder slower than this has smeared any spike into a wave
LOWEST_SURE_HZ = 200  # below this a QRS can be one sample wide too


@dataclass(frozen=True)
class Spikes:
    """Where each spike peaks, and the samples (`index`, `mv`) that rise above the signal."""

    at: Ints
    index: Ints
    mv: Floats


def find_spikes(lead: Floats, grid: Grid) -> Spikes:
    """Lone deflections a few milliseconds wide."""
    half = grid.count(HALF_WIDTH_S)
    sharpness = np.zeros_like(lead)
    inner = sharpness[half:-half]
    np.add(lead[: -2 * half], lead[2 * half :], out=inner)
    inner *= -0.5
    inner += lead[half:-half]
    np.abs(sharpness, out=sharpness)
    reach = max(grid.count(SURROUNDINGS_S), 8 * half)
    least_mv = LEAST_MV if grid.fs >= LOWEST_HZ else np.inf
    at = reach + np.flatnonzero(sharpness[reach:-reach] > least_mv)
    height = np.abs(lead[at] - (lead[at - 3 * half] + lead[at + 3 * half]) / 2)
    at = at[sharpness[at] > NARROWNESS * height]
    if len(at):
        at = at[sharpness[at] == widen(sharpness, 3 * half)[at]]
        at = at[np.diff(at, prepend=-reach) > 3 * half]
    around = gather(sharpness, at, reach, reach)
    outside = np.abs(np.arange(-reach, reach + 1)) > 3 * half
    at = at[sharpness[at] > PROMINENCE * around[:, outside].mean(axis=1)]
    index = at[:, None] + np.arange(-2 * half, 2 * half + 1)
    under = np.linspace(lead[index[:, 0]], lead[index[:, -1]], index.shape[1], axis=1)
    return Spikes(at, index.ravel(), (lead[index] - under).ravel().astype(np.float32))
