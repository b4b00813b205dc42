"""A grade, a reason and the noise of each kind, for each second of one lead."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from processing.core import spans
from processing.core.result import Grade, Reason

from ..grid import SLOW_ROW, Grid
from ..leads.lead import Lead
from ..leads.reading import LEAST_NOISE_MV, Reading
from ..model.layout import FRAME, MOTION_BAND_HZ, Floats
from ..series import Ints, Mask, below, dilate, expand, shrink, smooth, smooth_where
from .evidence import Evidence
from .excerpt import Excerpt
from .features import by_second
from .regression import bound_uv

NOISE_KINDS = ("wander", "hum", "motion", "muscle")
COSTLY_STRENGTH = 0.25  # from here, cleaning can cost a P wave however small the error is in µV
LEAST_NOISE_RATIO = 0.08  # the RMS, over the heart's, from which noise is named
NORMAL_P_MV = 0.25  # the upper limit of a normal P wave, beside a QRS complex of 1 mV or more
OFFSET_SIGMA_S = 7  # a mean this wide, below about 0.04 Hz, is the electrodes' offset and no wander
OVERLOAD = 4  # times the height of the beats: a swing that can block an amplifier


@dataclass(frozen=True)
class Seconds:
    """One lead, second by second."""

    grades: NDArray[np.uint8]
    reasons: NDArray[np.uint8]
    blocked: Mask  # by an overload
    noise_power: Floats  # (kinds, seconds) in mV², NaN where the lead is dead
    main_noise: NDArray[np.uint8]  # the stronger of motion and muscle, or none if it is slight
    error_uv: Floats  # the bound on the error that `auto` leaves, whether or not it is run


def grade_leads(excerpt: Excerpt, edges: Ints) -> list[Seconds]:
    """`edges` are the samples at which the seconds start, and the one after the last."""
    columns = range(len(excerpt.leads)) if len(edges) > 1 else ()
    return [_grade_lead(excerpt, column, edges) for column in columns]


def _grade_lead(excerpt: Excerpt, column: int, edges: Ints) -> Seconds:
    lead, evidence = excerpt.leads[column], excerpt.evidence[column]
    detections, grid = excerpt.detections, excerpt.grid
    reading, faults, frames = lead.reading, lead.faults, grid.frame_at(edges)
    power = by_second(_noise_power(lead, evidence, grid), frames)
    least = np.maximum(LEAST_NOISE_MV, LEAST_NOISE_RATIO * by_second(reading.signal_mv, frames))
    noise = np.where(power[2] >= power[3], Reason.MOTION, Reason.MUSCLE)
    noise[power[2] + power[3] < least**2] = Reason.NONE
    clipped, jumps = _holds(faults.clipped, edges), _holds(faults.jumps, edges)
    swings = _range_mv(reading.lead, FRAME * frames) > OVERLOAD * (reading.height_mv or np.inf)
    overloaded = dilate(jumps | swings, 1)
    still = by_second(detections.still * reading.live, frames)
    readable = by_second(reading.readable, frames)
    blocked = overloaded & (readable < 0.5)
    lost = blocked | (readable + still < 0.5)
    # A lethal rhythm is never written off, unless in a lead that shows nothing at all.
    lost &= (by_second(detections.ventricular, frames) < 0.5) | (noise == Reason.NONE)
    missing, flat, pinned = (_share(s, edges) for s in (faults.missing, faults.flat, faults.pinned))
    fault = np.array([Reason.MISSING, Reason.FLAT, Reason.CLIPPED])[
        np.argmax([missing, flat, pinned], axis=0)
    ]
    dead = missing + flat + pinned
    strong = np.maximum.reduceat(evidence.strong[: frames[-1] + 1], frames[:-1])
    rules = [
        (dead > 0.5, Grade.UNREADABLE, fault),
        (lost & (clipped | jumps), Grade.UNREADABLE, Reason.CLIPPED),
        (lost, Grade.UNREADABLE, np.where(noise == Reason.NONE, Reason.FLAT, noise)),
        (dead > 0, Grade.RHYTHM_ONLY, fault),
        (clipped, Grade.RHYTHM_ONLY, Reason.CLIPPED),
        (jumps, Grade.RHYTHM_ONLY, Reason.MOTION),
        (_twitches(reading, still > 0.5, frames), Grade.RHYTHM_ONLY, noise),
        (strong > COSTLY_STRENGTH, Grade.RHYTHM_ONLY, noise),
    ]
    applies = [rule[0] for rule in rules]
    grades, reasons = (np.select(applies, [r[k] for r in rules]).astype(np.uint8) for k in (1, 2))
    power[:, dead > 0.5] = np.nan
    return Seconds(
        grades,
        reasons,
        blocked | (lost & (clipped | (pinned > 0))),
        power,
        noise.astype(np.uint8),
        bound_uv(excerpt, column, edges),
    )


def _twitches(reading: Reading, paused: Mask, frames: Ints) -> Mask:
    """The seconds of a pause with a quick wave that is no P wave, and could be read as a beat."""
    if not paused.any():
        return paused
    quick = reading.lead - expand(smooth(shrink(reading.lead, FRAME), 5), FRAME)
    tallest_p_mv = NORMAL_P_MV * min(reading.height_mv or 1, 1)
    return paused & (_range_mv(quick, FRAME * frames) > tallest_p_mv)


def _range_mv(lead: Floats, starts: Ints) -> Floats:
    lead = lead[: starts[-1] + 1]
    return np.maximum.reduceat(lead, starts[:-1]) - np.minimum.reduceat(lead, starts[:-1])


def _noise_power(lead: Lead, evidence: Evidence, grid: Grid) -> Floats:
    """(kinds, frames)"""
    reading, hz = lead.reading, grid.frame_hz
    baseline = reading.drift + below(evidence.noise, MOTION_BAND_HZ[0] / hz, SLOW_ROW)
    wander = (baseline - smooth_where(baseline, reading.live, OFFSET_SIGMA_S * hz)) * reading.live
    motion = reading.motion_mv**2 + lead.shaken_power
    return np.stack([wander**2, lead.hum_power, motion, reading.muscle_mv**2])


def _share(rows: spans.Spans, edges: Ints) -> NDArray[np.float64]:
    """How much of each second lies in the spans."""
    if not len(rows):
        return np.zeros(len(edges) - 1)
    total = np.cumsum(rows[:, 1] - rows[:, 0])
    covered = np.interp(edges, rows.ravel(), np.c_[np.r_[0, total[:-1]], total].ravel())
    return np.diff(covered) / np.maximum(np.diff(edges), 1)


def _holds(samples: Ints, edges: Ints) -> Mask:
    return np.diff(np.searchsorted(samples, edges)) > 0
