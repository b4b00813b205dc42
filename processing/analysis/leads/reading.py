"""What the signal network makes of one lead."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..grid import FRAMES_PER_CELL, Grid
from ..model import layout
from ..model.layout import CELL, FRAME, Floats
from ..model.network import sigmoid
from ..model.signal import Input, first_outputs
from ..series import Mask, expand, ramp, shrink, smooth, smooth_where

# Noise is its RMS over the heart's. Pairs are where it starts to count as heavy, and where it does
# in full. All were chosen on the development patients, for the least error at which planted
# findings survive.
LASTING_NOISE, BRIEF_NOISE, ANY_NOISE = (0.28, 0.37), (0.55, 0.9), (0.08, 0.2)
LEAST_NOISE_MV = 0.02  # RMS; below this a line is quiet
HEAVY_WANDER = (0.4, 0.52)
LOUD_MV = (LEAST_NOISE_MV, 0.04)  # in a small lead, mere breathing is heavy wander
SURE_HEART, LASTING_HEART = (0.75, 0.95), (0.55, 0.7)  # probabilities
BRIEF_FRAMES, LASTING_FRAMES, LONG_CELLS = 9, 94, 12.5  # standard deviations: 0.3, 3 and 13 s


@dataclass(frozen=True)
class Reading:
    """`lead` is in mV at the working rate, `ranges_mv` is by cell, and the rest is by frame."""

    lead: Floats  # less `drift`
    drift: Floats
    wander: Floats  # the drift less the electrodes' potential
    live: Mask
    ranges_mv: Floats
    out: Floats  # `layout`'s outputs as rows, with sizes in mV

    @cached_property
    def shows_heart(self) -> Floats:
        """The probability that the ventricles' activity can be made out."""
        return sigmoid(self.out[layout.SHOWS_HEART]) * self.live

    @cached_property
    def readable(self) -> Floats:
        """From 0 to 1. Noise falls into step at times, so a heart in doubt must show for long."""
        around = _long_ratio(self.shows_heart, self.live.astype(np.float32))
        around = expand(ramp(around, *LASTING_HEART), FRAMES_PER_CELL)
        lasting = np.minimum(2 * self.shows_heart, around)
        return np.maximum(ramp(self.shows_heart, *SURE_HEART), lasting)

    @property
    def motion_mv(self) -> Floats:
        return self.out[layout.LEVELS][0]

    @property
    def muscle_mv(self) -> Floats:
        return self.out[layout.LEVELS][1]

    @property
    def signal_mv(self) -> Floats:
        return self.out[layout.LEVELS][2]

    @property
    def bound_mv(self) -> Floats:
        """On the RMS error that is left when `noise` is taken out in full."""
        return self.out[layout.BOUND]

    @cached_property
    def noise(self) -> Floats:
        """The noise in each working sample."""
        return np.ascontiguousarray(self.out[layout.NOISE].T).ravel()

    @cached_property
    def noise_mv(self) -> Floats:
        """The RMS of motion and muscle noise together."""
        return np.sqrt(self.motion_mv**2 + self.muscle_mv**2)

    @cached_property
    def noise_ratio(self) -> Floats:
        return self.noise_mv / self.signal_mv

    @cached_property
    def heavy_wander(self) -> Floats:
        """From 0 to 1: how far the wander reaches into the heart's own band."""
        ratio = np.sqrt(_long_ratio(self.wander**2 * self.live, self.signal_mv**2 * self.live))
        return expand(ramp(ratio, *HEAVY_WANDER), FRAMES_PER_CELL)

    @cached_property
    def heavy(self) -> Floats:
        """From 0 to 1: how far the noise is such that all of it must go, whatever goes with it."""
        ratio = self.noise_ratio.clip(0, 1)
        brief = smooth(ratio, BRIEF_FRAMES)
        lasting = ramp(smooth_where(ratio, self.live, LASTING_FRAMES), *LASTING_NOISE)
        loud = ramp(smooth(self.noise_mv, BRIEF_FRAMES), *LOUD_MV)
        lasting = np.maximum(lasting, self.heavy_wander * loud)
        return np.maximum(lasting * ramp(brief, *ANY_NOISE), ramp(brief, *BRIEF_NOISE)) * self.live

    @cached_property
    def height_mv(self) -> float:
        """The lead's range where its beats are plain, or zero if they never are."""
        plain = shrink((self.shows_heart > 0.9) & (self.heavy == 0), FRAMES_PER_CELL) == 1
        heights = np.sort(self.ranges_mv[plain])
        return float(heights[int(0.7 * len(heights))]) if len(heights) else 0.0

    @cached_property
    def weight(self) -> Floats:
        """How much the lead counts where waves are measured."""
        return lead_weight(smooth(self.noise_ratio.clip(0, 4), BRIEF_FRAMES)) * (
            self.shows_heart + np.float32(1e-3)
        )


def _long_ratio(part: Floats, whole: Floats) -> Floats:
    """By cell: the mean of one over that of the other, in the half minute around."""
    over, under = smooth(shrink(np.stack([part, whole]), FRAMES_PER_CELL), LONG_CELLS)
    return over / (under + np.float32(1e-12))


def lead_weight(noise_ratio: Floats) -> Floats:
    return 1 / (0.04 + noise_ratio**2)


def read_first(working: Floats, live: Mask, grid: Grid) -> Reading:
    """Read a lead at the working rate. `live` says which frames hold signal."""
    drift = smooth_where(shrink(working, FRAME), live, layout.DRIFT_SIGMA_S * grid.frame_hz)
    wander = (drift - smooth_where(drift, live, layout.LEVEL_SIGMA_S * grid.frame_hz)) * live
    lead = working - expand(drift, FRAME)
    lead.reshape(-1, FRAME)[~live] = 0
    ranges = _ranges(lead, live)
    out = first_outputs(Input(lead.reshape(-1, FRAME), wander, layout.scale_mv(ranges)))
    return Reading(lead, drift, wander, live, ranges, out)


def _ranges(lead: Floats, live: Mask) -> Floats:
    """The local range in each cell, judged from live cells alone."""
    share = shrink(live, FRAMES_PER_CELL)
    kept = np.flatnonzero(share >= min(0.5, share.max()))
    ranges = layout.local_range(lead.reshape(-1, CELL)[kept].ravel())
    return np.interp(np.arange(len(share)), kept, ranges).astype(np.float32)
