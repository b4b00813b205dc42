"""Taking the noise out of one lead: as little as the noise calls for."""

from functools import cache

import numpy as np

from .fusion import Rhythm
from .grid import ROW, Grid
from .layout import FRAME, Floats
from .lead import Lead
from .reading import Reading
from .rows import apply_banded, banded, expand, low_pass, ramp, shrink, smooth, smooth_where, widen

STRONG_RATIO = (
    0.15,
    0.35,
)  # noise over signal at which the P and T band is first and fully cleaned
MUSCLE_RATIO = (0.015, 0.06)
WAVES_HZ = 18  # P and T waves lie below this
SLOW_S = 0.25
WANDER_S = (0.5, 1.2, 3.0)
WANDER_SHARE = (0.03, 0.04, 0.04)
LEVEL_S = 0.5
QRS_KEPT = 0.8


def strength(reading: Reading, grid: Grid) -> Floats:
    """By frame, from 0 to 1: how far the noise calls for cleaning that can cost a P wave."""
    return ramp(smooth(np.clip(reading.noise_ratio, 0, 1), LEVEL_S * grid.frame_hz), *STRONG_RATIO)


def clean(lead: Lead, rhythm: Rhythm, grid: Grid) -> Floats:
    """The lead at the recorded rate. Where there are no beats, only drift and hiss go."""
    reading = lead.reading
    beats = np.zeros_like(reading.beat)
    beats[rhythm.frames] = 1
    beating = smooth(widen(beats, round(1.5 * grid.frame_hz)), 5)
    beating *= 1 - smooth(widen(ramp(rhythm.fibrillation, 0.2, 0.5), 12), 4)
    strong = strength(reading, grid) * beating
    between = 1 - QRS_KEPT * (1 - strong) * smooth(widen(beats, 2), 0.7)
    muscle = ramp(reading.muscle_mv / reading.signal_mv, *MUSCLE_RATIO) * between * beating
    slow = smooth(shrink(reading.noise, FRAME), SLOW_S * grid.frame_hz) * beating
    waves = apply_banded(reading.noise, _waves_filter())
    removed = expand(_wander(reading, slow, grid) - strong * slow, FRAME)
    removed += expand(strong, FRAME) * waves
    removed += expand(np.maximum(strong, muscle), FRAME) * (reading.noise - waves)
    cleaned = lead.mv - grid.to_recorded(removed)
    hiss = _hiss(lead, beats, grid)
    cleaned -= grid.frames_to_recorded(hiss) * lead.above
    return cleaned


@cache
def _waves_filter() -> Floats:
    return banded(low_pass(WAVES_HZ / 125 * ROW), ROW, ROW)


def _wander(reading: Reading, slow: Floats, grid: Grid) -> Floats:
    """The baseline, band by band, less the little that a heart itself puts in each band."""
    faster: Floats = reading.drift + slow
    total = faster.copy()
    heart = smooth_where(reading.signal_mv**2, reading.live, 3 * grid.frame_hz)
    for sigma_s, share in zip(WANDER_S, WANDER_SHARE, strict=True):
        slower = smooth_where(reading.drift + slow, reading.live, sigma_s * grid.frame_hz)
        band, faster = faster - slower, slower
        power = smooth_where(band**2, reading.live, 3 * grid.frame_hz)
        own = share**2 * heart + 1e-12
        total -= band * own / (own + power)
    return total


def _hiss(lead: Lead, beats: Floats, grid: Grid) -> Floats:
    """By frame, the share of what lies above the working rate's band that is noise."""
    reading = lead.reading
    power = grid.recorded_to_frames(lead.above**2)
    qrs = widen(beats, 2)
    noise = smooth_where(power, (1 - qrs) * reading.live + 1e-3, 8)
    present = ramp(np.sqrt(noise) / reading.signal_mv, 0.01, 0.03)
    local = smooth(power, 0.8) + np.float32(1e-12)
    return present * np.clip((3 - 2 * qrs) * noise / local, 0, 1)
