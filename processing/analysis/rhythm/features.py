"""What the rhythm network knows of each beat: a row of numbers.

The signal network judges a beat from a few seconds. These features add what a reader
of the whole page has: the patient's usual beat and rhythm, the P waves, every lead, and the other
beats of the same shape. Training uses this file too, so a change here calls for new weights.
"""

from collections.abc import Sequence

import numpy as np

from ..beats.detections import Detections
from ..grid import Grid
from ..leads.lead import Lead
from ..model import layout
from ..model.layout import FRAME, Floats
from ..model.network import softmax
from ..model.shapes import SHAPES
from ..preprocess.spikes import is_paced
from ..series import Ints, gather, running_median, smooth, smooth_where
from ..waves.delineation import Waves
from . import morphology
from .atrial import atrial_features

OPINION = slice(5)  # the columns that hold the signal network's opinion of the beat and its rhythm
LONE_P_WAVES = 52  # the column that counts those in the interval before the beat
STEPS = slice(5, 7)  # the rows of `_timing` that hold the change of interval before and at the beat
USUAL_QRS = 12  # working samples, where its ends could not be found: 96 ms
SPIKE_S = (0.04, 0.016)  # before and after the QRS onset, where a ventricular pacing spike lies
CLIPPING_S = 1


def beat_features(
    leads: Sequence[Lead], detections: Detections, waves: Waves, spikes: Ints, grid: Grid
) -> Floats:
    """(beats, features). `spikes` are the samples of the block's pacing spikes."""
    at, readings = detections.frames, [lead.reading for lead in leads]
    if not len(at):
        return np.empty((0, SHAPES["rhythm"].inputs), np.float32)
    shares = np.sqrt(detections.shares[:, at]) + np.float32(morphology.TINY)
    shares /= shares.sum(axis=0)

    def pooled(by_lead: list[Floats]) -> Floats:
        rows = np.stack(by_lead).reshape(len(leads), -1, len(at))
        return (rows * shares[:, None]).sum(axis=0)

    normal, early, ventricular, paced = softmax(detections.logits[layout.CLASS][:, at])
    timing = _timing(detections.beats / grid.frame_hz, normal)
    rows = [morphology.beat_rows(reading, detections) for reading in readings]
    usualness = (1 - ventricular) ** 2 * shares
    likeness = pooled([morphology.likeness(*pair) for pair in zip(rows, usualness, strict=True)])
    centres = grid.sample_at(detections.beats)
    onsets = centres + np.nan_to_num(waves.points[:, 2], nan=-6) * grid.fs / grid.working_hz
    sharpness = pooled([_sharpness(lead, onsets.astype(np.int64), centres, grid) for lead in leads])
    pacing = np.vstack([is_paced(centres, spikes, grid), sharpness])
    width, atrial = _qrs_width(waves, normal), atrial_features(waves, detections)
    traits = np.vstack(
        [ventricular, paced, timing[:2], likeness[0], pacing[:2], width[0], atrial[0]]
    )
    columns = [
        np.log(np.stack([ventricular, paced, early, detections.ventricular[at]]) + 0.003),
        np.arcsinh(detections.logits[layout.AF][at] / 2),
        np.log(1.003 - detections.certainty),
        pooled([_quality(lead, at, centres, grid) for lead in leads]),
        *(timing, likeness, pacing, width, atrial),
        morphology.means_of_like_beats(rows, shares, traits),
        smooth(np.tanh(-timing[STEPS].prod(axis=0)), 6),  # how steadily the intervals alternate
    ]
    return np.nan_to_num(np.vstack(columns).T).clip(-20, 20).astype(np.float32)


def _timing(times_s: Floats, normal: Floats) -> Floats:
    """Logarithms of the intervals around each beat against the usual ones; how steady they are."""
    rr = np.log(np.clip(np.diff(times_s), 0.15, 6)) if len(times_s) > 1 else np.zeros(1)
    padded = np.resize(np.pad(rr, 4, mode="symmetric"), len(times_s) + 4)
    fourth, third, second, before, after = (padded[k : k + len(times_s)] for k in range(5))
    plain = (normal * np.r_[normal[0], normal[:-1]]) ** 3 + 1e-4
    near, far = (smooth_where(before, plain, sigma) for sigma in (3, 25))
    steps = np.abs(before - second)
    scatter = (
        np.sqrt(np.abs(smooth_where(steps**2, plain * np.r_[plain[0], plain[:-1]], 20))) + 0.01
    )
    return np.vstack(
        [
            before - near,
            after - near,
            before - far,
            before - running_median(before, 11),
            np.arcsinh((before - near) / scatter),
            *(np.arcsinh(step / 0.03) for step in (before - second, after - before)),
            *(np.log(np.abs(before - other) + 0.01) for other in (second, third, fourth)),
            np.log(scatter),
            np.log(running_median(steps, 21) + 0.005),
            before,
            after,
            far,
        ]
    )


def _qrs_width(waves: Waves, normal: Floats) -> Floats:
    """Its logarithm, the same over the usual one, and how unsure its ends are."""
    width = np.log(np.nan_to_num(waves.points[:, 3] - waves.points[:, 2], nan=USUAL_QRS).clip(3))
    usual = smooth_where(width, normal**2 + 1e-4, morphology.USUAL_BEATS)
    return np.vstack([width, width - usual, np.log(waves.spread[:, 2:4].sum(axis=1) + 0.5)])


def _sharpness(lead: Lead, onsets: Ints, centres: Ints, grid: Grid) -> Floats:
    """The height above 50 Hz where a spike would be: over that beside it, and over the QRS's.

    A Holter recorder smears a pacing spike too much for `spikes` to be sure of it.
    """
    fast = lead.above.copy()
    fast[lead.spikes.index] += lead.spikes.mv
    before, after = (grid.count(time_s) for time_s in SPIKE_S)
    heights = lead.reading.ranges_mv[
        np.clip(centres // grid.cell, 0, len(lead.reading.ranges_mv) - 1)
    ]
    places = (onsets, onsets - before - after, onsets + before + after)
    at_onset, earlier, inside = (
        np.log(np.abs(gather(fast, at, before, after)).max(axis=1) / heights + 0.003)
        for at in places
    )
    return np.vstack([at_onset - np.maximum(earlier, inside), at_onset])


def _quality(lead: Lead, frames: Ints, centres: Ints, grid: Grid) -> Floats:
    """The noise at each beat, the belief in a heart there, and clipping and dead time near it."""
    reading, reach = lead.reading, grid.count(CLIPPING_S) * np.array([-1, 1])
    rails = np.sort(np.r_[lead.faults.clipped, lead.faults.pinned[:, 0], lead.faults.jumps])
    hits = np.diff(np.searchsorted(rails, centres[:, None] + reach))[:, 0]
    dead = np.diff(np.cumsum(~reading.live)[frames], prepend=0) > FRAME
    noise = np.log(reading.noise_ratio[frames] + 0.02)
    return np.vstack([noise, reading.shows_heart[frames], np.log1p(hits), dead])
