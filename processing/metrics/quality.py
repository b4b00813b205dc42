"""How well each lead can be read, second by second."""

import math

import numpy as np

from .. import spans
from ..result import Grade, Quality, Reason
from ..run import Run


def grade(run: Run) -> Quality:
    """Mark the seconds with missing samples, and the spans where every lead is missing."""
    recording = run.original
    missing = np.zeros((math.ceil(recording.duration_s), len(recording.leads)), bool)
    gaps = []
    for start, stop in run.ranges():
        absent = np.isnan(recording.samples(start, stop))
        rows, leads = np.nonzero(absent)
        missing[((start + rows) / recording.fs).astype(int), leads] = True
        gaps.append(start + spans.from_mask(np.all(absent, axis=1)))
    return Quality(
        np.where(missing, Grade.UNREADABLE, Grade.GOOD).astype(np.uint8),
        np.where(missing, Reason.MISSING, Reason.NONE).astype(np.uint8),
        spans.merge(np.concatenate(gaps)),
    )
