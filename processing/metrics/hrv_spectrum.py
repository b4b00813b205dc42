"""The power spectrum of the NN intervals, by Welch's method."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

WINDOW_S = 300
MIN_WINDOW_S = 120  # a span under five minutes is one window, if it is this long
MIN_COVERED_SHARE = 0.8
RESAMPLED_HZ = 4
TOP_HZ = 0.5
BATCH_WINDOWS = 128


@dataclass(frozen=True, eq=False)
class Spectrum:
    window_s: float
    windows: int
    hz: Floats
    ms2_per_hz: Floats

    def power_ms2(self, low_hz: float, high_hz: float) -> float:
        """The power in [low_hz, high_hz)."""
        return float(self.ms2_per_hz[(self.hz >= low_hz) & (self.hz < high_hz)].sum() * self.hz[1])


def spectrum(times_s: Floats, nn_ms: Floats, start_s: float, stop_s: float) -> Spectrum | None:
    """The mean spectrum of the half-overlapping windows that NN intervals cover well enough."""
    window_s = min(WINDOW_S, math.floor(stop_s - start_s))
    if window_s < MIN_WINDOW_S or not len(nn_ms):
        return None
    count = round((stop_s - start_s - window_s) / (window_s / 2)) + 1
    starts_s = np.linspace(start_s, stop_s - window_s, count)
    first, last = np.searchsorted(times_s, [starts_s, starts_s + window_s])
    elapsed_s = np.r_[0, np.cumsum(nn_ms)] / 1000
    covered_s = elapsed_s[last] - elapsed_s[first]
    good = covered_s >= MIN_COVERED_SHARE * window_s
    if not good.any():
        return None
    starts_s, mean_nn_s = starts_s[good], covered_s[good] / (last - first)[good]
    hz = np.arange(int(TOP_HZ * window_s) + 1) / window_s
    offsets_s = np.arange(window_s * RESAMPLED_HZ) / RESAMPLED_HZ
    total = np.zeros(len(hz))
    for k in range(0, len(starts_s), BATCH_WINDOWS):
        batch = slice(k, k + BATCH_WINDOWS)
        series = np.interp(starts_s[batch, None] + offsets_s, times_s, nn_ms)
        density = periodograms(series, RESAMPLED_HZ)[:, : len(hz)]
        total += (density * _correction(hz, mean_nn_s[batch])).sum(axis=0)
    return Spectrum(window_s, len(starts_s), hz, total / len(starts_s))


def periodograms(series: Floats, fs: float) -> Floats:
    """One-sided Hann periodograms of the rows, less their means."""
    taper = np.hanning(series.shape[1] + 1)[:-1]
    centred = series - (series @ taper / taper.sum())[:, None]
    return np.abs(np.fft.rfft(centred * taper)) ** 2 * 2 / (fs * np.sum(taper**2))


def _correction(hz: Floats, mean_nn_s: Floats) -> Floats:
    """Undo the straight lines drawn between beats, which scale power by sinc⁴(f·NN).

    Uncorrected, they lose a third of the power at 0.25 Hz and 60 beats a minute. Above half the
    heart rate there are only mirror images, which are dropped.
    """
    cycles = hz * mean_nn_s[:, None]
    return (cycles <= 0.5) / np.square(np.square(np.sinc(np.minimum(cycles, 0.5))))
