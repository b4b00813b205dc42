"""N, S, V or Q for each beat."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..result import Beats
from . import layout
from .fusion import Rhythm
from .grid import Grid
from .lead import Lead

SAME_BEAT_S = 0.1


def label(leads: Sequence[Lead], rhythm: Rhythm, grid: Grid) -> NDArray[np.uint8]:
    """Indices into `layout.LABELS`."""
    at = rhythm.frames
    logits = sum(
        lead.reading.out[layout.CLASS][:, at] * share[at]
        for lead, share in zip(leads, rhythm.shares, strict=True)
    )
    return np.argmax(logits, axis=0).astype(np.uint8)


def labelled(found: Beats, known: Beats, fs: float) -> Beats:
    """A detector's beats with the labels of the known beats at the same places, and else Q."""
    if found is known:
        return found
    labels = np.full(len(found.samples), "Q")
    if len(known.samples):
        nearest = np.searchsorted((known.samples[1:] + known.samples[:-1]) / 2, found.samples)
        same = np.abs(known.samples[nearest] - found.samples) <= SAME_BEAT_S * fs
        labels[same] = known.labels[nearest[same]]
    return Beats(found.samples, labels)
