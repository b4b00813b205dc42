"""From the signal network's state of each frame to spans of VT, of VF and of a still line."""

from typing import NamedTuple

import numpy as np

from processing.core import spans

from ..model.layout import FRAME, NOMINAL_HZ
from ..model.picking import Positions, beat_mass
from ..preprocess.faults import cover
from ..series import Floats, Mask, runs_reaching, smooth

# Probabilities of VT or VF. An alarm keeps above the first, and somewhere reaches the second.
ALARM = (0.5, 0.75)
SUSPECTED = 0.12
SLOWEST_VT_FRAMES = 19  # between beats at 100 a minute
SHORTEST_VF_S = 2
ESTABLISHED_S = 5  # an episode that has lasted this long seldom ends by itself
SHORTEST_VF_FRAMES = int(SHORTEST_VF_S * NOMINAL_HZ / FRAME)
ESTABLISHED_FRAMES = int(ESTABLISHED_S * NOMINAL_HZ / FRAME)


class States(NamedTuple):
    """Spans, in frames within a block and in samples beyond it."""

    vt: spans.Spans
    vf: spans.Spans
    still: spans.Spans


def find_alarms(ventricular: Floats) -> spans.Spans:
    """An episode that is established lasts until it has plainly ended."""
    alarms = runs_reaching(ventricular, *ALARM)
    suspected = spans.bridge(spans.from_mask(ventricular > SUSPECTED), SLOWEST_VT_FRAMES)
    established = spans.lasting(alarms, ESTABLISHED_FRAMES)
    around = suspected[np.searchsorted(suspected[:, 1], established[:, 1])]
    # A brief suspicion before it is only the ectopic beats that lead up to it.
    is_brief = established[:, 0] - around[:, 0] < ESTABLISHED_FRAMES
    around[is_brief, 0] = established[is_brief, 0]
    return spans.merge(np.r_[alarms, around])


def find_fibrillation(alarms: spans.Spans, vf_over_vt: Floats, beat: Floats) -> spans.Spans:
    """Where the network leans that way, or is sure of too few of its beats for a tachycardia."""
    inside = cover(alarms, len(beat))
    leaning, sure, beating = smooth(
        np.stack([vf_over_vt, beat * beat_mass(beat), beat]) * inside, SHORTEST_VF_FRAMES / 2
    )
    is_vf = inside & ((leaning > 0) | (sure <= beating / 3))
    return spans.lasting(spans.from_mask(is_vf), SHORTEST_VF_FRAMES)


def uncounted(alarms: spans.Spans, beats: Positions) -> spans.Spans:
    """The parts with no beats to count. They are flutter or fibrillation, however they look."""
    cycles = spans.merge(np.add.outer(beats, [-SLOWEST_VT_FRAMES, SLOWEST_VT_FRAMES]))
    return spans.lasting(spans.without(alarms, cycles), SLOWEST_VT_FRAMES)


def find_still(still: Floats, quiet: Mask) -> spans.Spans:
    """Two still times are one if the line between is `quiet`, without noise or a heart."""
    found = spans.from_mask(still > 0.5)
    between = np.column_stack([found[:-1, 1], found[1:, 0]])
    return spans.join(found, spans.overlap(spans.from_mask(~quiet), between) == 0)
