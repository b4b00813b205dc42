"""The compiled loops of the adaptive cancellers.

Each takes the signal `d` (samples,) and the regressors `x` (samples, weights), changes its state
in place and returns e = d − wᵀx. A missing sample of `d` stays missing and teaches nothing.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numba import njit

from .sliding import Array


def _compiled(function: Callable[..., Any], **options: Any) -> Callable[..., Any]:
    options |= {"nogil": True, "error_model": "numpy"}  # a division by zero shows as divergence
    try:
        return njit(cache=True, **options)(function)
    except RuntimeError:  # nowhere to write the cache
        return njit(**options)(function)


@partial(_compiled, fastmath={"reassoc"})  # lets the sum vectorise
def _dot(a: Array, b: Array) -> float:
    total = 0.0
    for k in range(len(a)):
        total += a[k] * b[k]
    return total


@partial(_compiled, fastmath={"reassoc"})
def _multiply(matrix: Array, vector: Array, out: Array) -> None:
    for k in range(len(out)):
        total = 0.0
        for j in range(len(vector)):
            total += matrix[k, j] * vector[j]
        out[k] = total


@_compiled
def lms(d: Array, x: Array, w: Array, mu: float, p: float) -> Array:
    """LMS, or with a positive regulariser `p`, normalised LMS."""
    e = np.empty_like(d)
    for n in range(len(d)):
        row = x[n]
        e[n] = d[n] - _dot(w, row)
        if not np.isnan(d[n]):
            step = mu * e[n] / (p + _dot(row, row)) if p > 0 else mu * e[n]
            for k in range(len(w)):
                w[k] += step * row[k]
    return e


@_compiled
def cslms(d: Array, x: Array, w: Array, last: Array, mu: float, p: float, by_input: bool) -> Array:
    """`last` holds the regressors of the sample before, and then its d."""
    e, dx = np.empty_like(d), np.empty_like(w)
    for n in range(len(d)):
        row = x[n]
        e[n] = d[n] - _dot(w, row)
        for k in range(len(w)):
            dx[k], last[k] = row[k] - last[k], row[k]
        dd, last[-1] = d[n] - last[-1], d[n]
        if not np.isnan(dd):
            # δe uses today's weights for both samples; the difference of stored errors is unstable.
            step = mu * (dd - _dot(w, dx)) / (p + (_dot(row, row) if by_input else _dot(dx, dx)))
            for k in range(len(w)):
                w[k] += step * dx[k]
    return e


@_compiled
def rls(d: Array, x: Array, w: Array, inverse: Array, forgetting: float, ceiling: float) -> Array:
    """`inverse` is that of the regressors' correlation matrix.

    Where the reference is silent or a pure tone, forgetting makes it grow without end; so a
    direction whose entry has reached `ceiling` forgets no further.
    """
    e, gain, growth = np.empty_like(d), np.empty_like(w), np.empty_like(w)
    usual_growth = forgetting**-0.5
    for n in range(len(d)):
        row = x[n]
        e[n] = d[n] - _dot(w, row)
        if np.isnan(d[n]):
            continue
        _multiply(inverse, row, gain)
        for k in range(len(w)):
            growth[k] = usual_growth if inverse[k, k] < ceiling else 1.0
        scale = 1 / np.sqrt(forgetting + _dot(gain, row))
        for k in range(len(w)):
            gain[k] *= scale
        for k in range(len(w)):
            w[k] += scale * e[n] * gain[k]
            gain_k, growth_k = gain[k], growth[k]
            for j in range(len(w)):  # the same for (k, j) as for (j, k), to the last bit
                inverse[k, j] = (inverse[k, j] - gain_k * gain[j]) * (growth_k * growth[j])
    return e
