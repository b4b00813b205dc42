"""The figures that follow from beats and quality."""

from typing import Any

import numpy as np

from ..recording import Recording
from ..result import Beats, Quality


def summarise(recording: Recording, beats: Beats, quality: Quality) -> dict[str, Any]:
    """Strict JSON; a figure that cannot be computed is None."""
    return {
        "duration_s": recording.duration_s,
        "analysable_share": 1 - int(np.diff(quality.unreadable).sum()) / recording.n_samples,
        "beats": len(beats.samples),
    }
