"""The adaptive cancellers against padasip's: python -m benchmarks.cancellers

Ours is timed as a whole step, from the recording to the stored output. padasip is handed its matrix
of regressors ready made. Both are timed in CPU seconds on one thread, at the best of three runs.
"""

import time
from collections.abc import Callable
from importlib import import_module

import numpy as np
import padasip
from numpy.lib.stride_tricks import sliding_window_view
from threadpoolctl import threadpool_limits

from processing.filters.sliding import Array
from processing.lab.synthetic import synthetic_ecg

from .experiments import through

FS = 360
OURS = {
    "lms": {"mu": 0.002},
    "nlms": {"mu": 0.02, "p": 0.001},
    "cslms": {"mu": 0.02, "p": 0.001},
    "rls": {"forgetting": 0.9995, "p": 0.1},
}
PEERS = {
    "lms": (padasip.filters.FilterLMS, {"mu": 0.002}),
    "nlms": (padasip.filters.FilterNLMS, {"mu": 0.02, "eps": 0.001}),
    "rls": (padasip.filters.FilterRLS, {"mu": 0.9995, "eps": 0.1}),
}


def signals(duration_s: float) -> tuple[Array, Array]:
    """A noisy ECG, and the reference from which its noise came."""
    mv = synthetic_ecg(duration_s, FS).recording.samples()[:, 0]
    reference = np.random.default_rng(0).normal(size=len(mv))
    return mv + np.convolve(reference, [0.3, -0.2, 0.1])[: len(mv)], reference


def ours(method: str, noisy: Array, reference: Array, taps: int) -> Array:
    shape = {"reference": "noise", "length_s": taps / FS, "centre": False}
    return through(noisy, FS, method, reference, **shape, **OURS[method])


def peers(method: str, noisy: Array, reference: Array, taps: int) -> Array:
    kind, values = PEERS[method]
    matrix = sliding_window_view(np.pad(reference, (taps - 1, 0)), taps)
    return kind(taps, w="zeros", **values).run(noisy, matrix)[1]


def timed(work: Callable[..., Array], *arguments: object) -> tuple[float, Array]:
    seconds = []
    for _ in range(3):
        began = time.process_time()
        output = work(*arguments)
        seconds.append(time.process_time() - began)
    return min(seconds), output


def main() -> None:
    noisy, reference = signals(300)
    print("| Method | Taps | Ours, µs a sample | padasip | Ratio | Greatest difference, mV |")
    print("|---|---|---|---|---|---|")
    for method in OURS:
        for taps in (5, 32):
            peer = method if method in PEERS else "nlms"  # padasip has no CSLMS
            our_s, output = timed(ours, method, noisy, reference, taps)
            peer_s, expected = timed(peers, peer, noisy, reference, taps)
            difference = f"{np.abs(output - expected).max():.0e}" if peer == method else "–"
            each = (f"{1e6 * s / len(noisy):.2f}" for s in (our_s, peer_s))
            cells = [f"`{method}`", str(taps), *each, f"{peer_s / our_s:.0f}", difference]
            print(f"| {' | '.join(cells)} |")


if __name__ == "__main__":
    import_module("scipy.linalg")  # its BLAS must be loaded to be limited
    with threadpool_limits(1):
        main()
