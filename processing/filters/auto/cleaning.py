"""Taking the noise out of a block's leads: as little as the noise calls for.

The gentle cleaning cuts the signal network's estimate of the noise into bands. Its slowest part
is always removed, and its fastest wherever there is muscle noise. The band between holds P waves,
f waves and the ST level, and a lone P wave looks much like a twitch of the electrode. So that band
is left alone until the noise is heavy. There all of the estimate goes, with the other
leads' help, and the result is never graded good. docs/cleaning.md has the reasons and the limits.
"""

import numpy as np

from processing.analysis.grid import ROW
from processing.analysis.leads.lead import Lead
from processing.analysis.model.layout import FRAME
from processing.analysis.preprocess.faults import cover
from processing.analysis.preprocess.spikes import LOWEST_SURE_HZ
from processing.analysis.quality.excerpt import Excerpt
from processing.analysis.series import (
    Floats,
    below,
    expand,
    ramp,
    running_max,
    smooth,
    smooth_where,
)

from .limb_leads import reconcile
from .motion import motion
from .other_leads import restored
from .qrs import smooth_complexes
from .wander import wander

# Pairs are the noise, over the signal in RMS, at which a stage starts to act and acts in full.
MUSCLE_NOISE = (0.015, 0.06)
HISS = (0.01, 0.03)
HEAVY_HISS = (0.08, 0.2)  # it then drowns what the QRS holds in that band

WAVES_HZ = 14  # P, f and T waves lie below
QRS_FRAMES = 2  # either side
QRS_KEPT = 0.7  # of the network's estimate there, which holds real notches too


def denoise(excerpt: Excerpt) -> Floats:
    """A block's leads without their noise, (samples, leads). What was missing stays missing."""
    beats = np.zeros_like(excerpt.detections.beat)
    beats[excerpt.detections.frames] = 1
    qrs = running_max(beats, QRS_FRAMES)
    out = np.empty((len(excerpt.leads[0].mv), len(excerpt.leads)), np.float32)
    heavy = restored(excerpt)
    for column, lead in enumerate(excerpt.leads):
        removed = _gentle(excerpt, column, qrs)
        if (strong := excerpt.evidence[column].strong).any():
            drift = expand(lead.reading.drift, FRAME)
            removed += expand(strong, FRAME) * (drift + heavy[column] - removed)
        mv = _without_hiss(lead.mv - excerpt.grid.to_recorded(removed), excerpt, column, qrs)
        if excerpt.grid.fs >= LOWEST_SURE_HZ:
            # In heavy noise, a spike between beats is the noise's own unless a pacemaker shows.
            kept = 1 - strong * (1 - qrs) * (not excerpt.is_paced)
            mv[lead.spikes.index] += kept[excerpt.grid.frame_at(lead.spikes.index)] * lead.spikes.mv
        if len(dead := lead.faults.dead):
            mv[cover(dead, len(mv))] = np.nan
        out[:, column] = mv
    reconcile(out, excerpt)
    return out


def _gentle(excerpt: Excerpt, column: int, qrs: Floats) -> Floats:
    """What the gentle cleaning takes from a lead at the working rate. Without beats, only drift."""
    reading, evidence, grid = excerpt.leads[column].reading, excerpt.evidence[column], excerpt.grid
    muscle = ramp(reading.muscle_mv / reading.signal_mv, *MUSCLE_NOISE) * evidence.beating
    share = muscle * (1 - QRS_KEPT * smooth(qrs, 0.7))
    baseline = wander(reading, evidence, grid)
    baseline += motion(excerpt, column, reading.drift - baseline)
    fast = reading.noise - below(reading.noise, WAVES_HZ / grid.working_hz, ROW)
    return expand(baseline, FRAME) + expand(share, FRAME) * fast


def _without_hiss(cleaned: Floats, excerpt: Excerpt, column: int, qrs: Floats) -> Floats:
    """One lead at the recorded rate, less what is too fast for the networks or hides in the QRS."""
    lead, grid = excerpt.leads[column], excerpt.grid
    power = grid.recorded_to_frames(lead.above**2)
    hiss_power = smooth_where(power, (1 - qrs) * lead.reading.live + 1e-3, 8)
    share = _hiss_share(lead, power, hiss_power, qrs, excerpt.evidence[column].strong)
    cleaned -= grid.frames_to_recorded(share * (1 - excerpt.spared)) * lead.above
    smooth_complexes(cleaned, hiss_power, excerpt, column)
    return cleaned


def _hiss_share(
    lead: Lead, power: Floats, hiss_power: Floats, qrs: Floats, strong: Floats
) -> Floats:
    """By frame, the share of what lies above the working rate's band that is noise.

    `power` is that of all that lies there, and `hiss_power` that between the complexes.
    """
    ratio = np.sqrt(hiss_power) / lead.reading.signal_mv
    local = smooth(power, 0.8) + np.float32(1e-12)
    share = ramp(ratio, *HISS) * np.clip((3 - 2 * qrs) * hiss_power / local, 0, 1)
    return np.maximum(share, strong * ramp(ratio, *HEAVY_HISS))
