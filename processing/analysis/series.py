"""Filters as matrix products, which BLAS runs many times faster than a loop over taps."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating]  # float32 wherever speed counts
Mask = NDArray[np.bool_]
Ints = NDArray[np.int64]
Kernel = Callable[[NDArray[np.float64]], NDArray[np.float64]]

COARSE = 4
MEANS_TOGETHER = 8  # short means are quicker as a matrix product, so many at a time
SMALL_PRODUCT = 1_000_000  # OpenBLAS has a faster path up to this many multiplications


def convolve_rows(padded: Floats, matrix: Floats, out: Floats | None = None) -> Floats:
    """Each three consecutive rows, side by side, times `matrix`: two rows fewer come out.

    Every third triple lies end to end in memory, so three products do it without a copy.
    """
    n, width = len(padded) - 2, padded.shape[1]
    if out is None:
        out = np.empty((n, matrix.shape[1]), np.float32)
    for phase in range(3):
        target = out[phase::3]
        multiply(padded[phase : phase + 3 * len(target)].reshape(-1, 3 * width), matrix, target)
    return out


def multiply(rows: Floats, matrix: Floats, out: Floats | None = None) -> Floats:
    """`rows @ matrix`, as a stack of products that each fit in the cache."""
    if out is None:
        out = np.empty((len(rows), matrix.shape[1]), np.float32)
    size = max(SMALL_PRODUCT // matrix.size // 12, 1) * 12
    if len(rows) <= size:
        return np.matmul(rows, matrix, out=out)
    whole = len(rows) - len(rows) % size
    stacked = out[:whole].reshape(-1, size, matrix.shape[1])
    np.matmul(rows[:whole].reshape(-1, size, len(matrix)), matrix, out=stacked)
    np.matmul(rows[whole:], matrix, out=out[whole:])
    return out


def apply_banded(values: Floats, matrix: Floats) -> Floats:
    """Filter along the last axis, held at its ends, with a matrix from `banded`."""
    row, n = len(matrix) // 3, values.shape[-1]
    padded = np.empty((*values.shape[:-1], (-(-n // row) + 2) * row), np.float32)
    padded[..., :row], padded[..., row + n :] = values[..., :1], values[..., -1:]
    padded[..., row : row + n] = values
    rows = padded.reshape(-1, row)
    out = np.empty((len(rows), matrix.shape[1]), np.float32)
    convolve_rows(rows, matrix, out[:-2])
    return out.reshape(*values.shape[:-1], -1)[..., : n * matrix.shape[1] // row]


def banded(kernel: Kernel, row_in: int, row_out: int, delay: float = 0) -> Floats:
    """A filter of unit gain that turns `row_in` samples into `row_out`.

    `kernel` is given distances in rows, and must vanish beyond one. Output sample 0 lies at
    input sample `delay`.
    """
    distance = (np.arange(-row_in, 2 * row_in)[:, None] - delay) / row_in
    distance = distance - np.arange(row_out) / row_out
    weights = np.where(np.abs(distance) < 1, kernel(distance), 0)
    return (weights / weights.sum(axis=0)).astype(np.float32)


def low_pass(cycles_per_row: float) -> Kernel:
    """A Hann-windowed sinc two rows long."""
    return lambda rows: np.sinc(2 * cycles_per_row * rows) * np.cos(np.pi / 2 * rows) ** 2


def triangle(per_row: int) -> Kernel:
    """Linear interpolation between values that come so many to a row."""
    return lambda rows: np.maximum(1 - np.abs(rows) * per_row, 0)


def below(values: Floats, cycles_per_sample: float, row: int) -> Floats:
    """A zero-phase low-pass that reaches `row` samples either way."""
    return apply_banded(values, _low_pass(cycles_per_sample, row))


@lru_cache(32)
def _low_pass(cycles_per_sample: float, row: int) -> Floats:
    return banded(low_pass(cycles_per_sample * row), row, row)


@lru_cache(64)
def _gaussian(sigma: float) -> Floats:
    row = 8 * int(np.ceil(3.4 * sigma / 8))
    return banded(lambda rows: np.exp(-0.5 * (rows * row / sigma) ** 2), row, row)


def smooth(values: Floats | Mask, sigma: float) -> Floats:
    """A Gaussian mean; `sigma` is in samples."""
    values = values.astype(np.float32, copy=False)
    if sigma < 1.5 * COARSE:
        return apply_banded(values, _gaussian(sigma))
    return expand(_coarse_mean(values, sigma), COARSE)[..., : values.shape[-1]]


def smooth_where(values: Floats, weights: Floats | Mask, sigma: float) -> Floats:
    """A weighted Gaussian mean along the last axis; zero where nothing near has weight."""
    n = len(weights)
    both = np.empty((values.size // n + 1, n), np.float32)
    both[-1] = weights
    np.multiply(values, both[-1], out=both[:-1])
    wide = sigma >= 1.5 * COARSE
    sums = _coarse_mean(both, sigma) if wide else smooth(both, sigma)
    means = sums[:-1] / (sums[-1] + np.float32(1e-12))
    return (expand(means, COARSE)[:, :n] if wide else means).reshape(values.shape)


def _coarse_mean(values: Floats, sigma: float) -> Floats:
    """A wide Gaussian mean at every COARSE-th sample, which is all that it needs."""
    if short := -values.shape[-1] % COARSE:
        values = np.concatenate([values, values[..., -1:].repeat(short, axis=-1)], axis=-1)
    # Shrinking and expanding again smooth a little themselves.
    return apply_banded(shrink(values, COARSE), _gaussian(((sigma / COARSE) ** 2 - 0.25) ** 0.5))


@lru_cache(64)
def _linear(factor: int) -> Floats:
    row = max(16 // factor, 2)
    return banded(triangle(row), row, row * factor, 0.5 / factor - 0.5)


def expand(means: Floats, factor: int) -> Floats:
    """From one value for each `factor` samples to a line through them all."""
    return apply_banded(means, _linear(factor))


def shrink(values: Floats | Mask, factor: int) -> Floats:
    """The mean of each `factor` samples along the last axis."""
    together = math.gcd(values.size // factor, MEANS_TOGETHER if factor <= COARSE else 1)
    rows = values.astype(np.float32, copy=False).reshape(-1, together * factor)
    return (rows @ _means(factor, together)).reshape(*values.shape[:-1], -1)


@lru_cache(64)
def _means(factor: int, together: int) -> Floats:
    return np.eye(together, dtype=np.float32).repeat(factor, axis=0) / factor


def running_max(values: Floats, reach: int) -> Floats:
    """The greatest value within `reach` places."""
    out, done = values, 0
    while done < reach:
        step = min(done + 1, reach - done)
        source, out = out, out.copy()
        np.maximum(out[step:], source[:-step], out=out[step:])
        np.maximum(out[:-step], source[step:], out=out[:-step])
        done += step
    return out


def dilate(mask: Mask, reach: int) -> Mask:
    """True within `reach` places of a True."""
    return running_max(mask.astype(np.float32), reach) > 0


def ramp(values: Floats, low: float, high: float) -> Floats:
    """0 up to `low`, rising evenly to 1 at `high`."""
    return ((values - low) * (1 / (high - low))).clip(0, 1)


def sliding(values: Floats, width: int) -> Floats:
    """Every `width` consecutive values along the last axis, as a view.

    NumPy's `sliding_window_view` holds the interpreter's lock while it checks its arguments.
    """
    values = np.ascontiguousarray(values)
    shape = (*values.shape[:-1], values.shape[-1] - width + 1, width)
    strides = (*values.strides[:-1], values.itemsize, values.itemsize)
    return np.ndarray(shape, values.dtype, values, strides=strides)


def gather(values: Floats, centres: Ints, before: int, after: int) -> Floats:
    """A row from `before` samples ahead of each centre to `after` past it, kept inside."""
    view = sliding(values, before + after + 1)
    return view[np.minimum(np.maximum(centres - before, 0), len(view) - 1)]


def running_median(values: Floats, width: int) -> Floats:
    """Over an odd `width`, mirrored at the ends."""
    padded = np.pad(values, width // 2, mode="symmetric")
    return np.sort(sliding(padded, width), axis=1)[:, width // 2]


def runs_reaching(values: Floats, low: float, high: float) -> Ints:
    """Hysteresis: the runs [start, stop) above `low` that somewhere pass `high`."""
    runs = np.flatnonzero(np.diff(values > low, prepend=False, append=False)).reshape(-1, 2)
    return runs[np.diff(np.searchsorted(np.flatnonzero(values > high), runs))[:, 0] > 0]
