"""A warning for a lead that looks reversed. Nothing is ever flipped unasked."""

import re

import numpy as np
from numpy.typing import NDArray

UPRIGHT = {"I", "II", "V4", "V5", "V6", "CM5", "CC5"}
INVERTED = {"AVR"}
EITHER_WAY = {"III", "AVL", "AVF", "V1", "V2", "V3", "VX", "VY", "VZ", "MCL1"}
P_WAVE_S = (-0.24, -0.08)
QRS_S = (-0.06, 0.06)
T_WAVE_S = (0.14, 0.4)
MIN_P_MV = 0.03
MIN_T_MV = 0.05


def reversal_warning(
    name: str, times_s: NDArray[np.float64], mv: NDArray[np.float32]
) -> str | None:
    """Judge a lead by its commonest beat.

    Disease turns a QRS or a T wave over, but seldom both and the P wave with them. A lead of
    unknown placement may rightly look like V1, so there all three must be seen to point down.
    """
    key = re.sub(r"^(ECG|EKG|LEAD|ML)+", "", re.sub(r"[^A-Z0-9]", "", name.upper()))
    if key in EITHER_WAY or not np.isfinite(mv).all():
        return None
    beat = -mv if key in INVERTED else mv
    p, t = (_bulge(beat[(times_s >= a) & (times_s <= b)]) for a, b in (P_WAVE_S, T_WAVE_S))
    qrs = beat[(times_s >= QRS_S[0]) & (times_s <= QRS_S[1])]
    p_down, t_down = p < -MIN_P_MV, t < -MIN_T_MV
    known = key in UPRIGHT | INVERTED
    agreed = (p_down or (t_down and p < MIN_P_MV)) if known else (p_down and t_down)
    if not (agreed and -qrs.min() > qrs.max()):
        return None
    way = "up" if key in INVERTED else "down"
    cause = (
        "Its electrodes may be swapped"
        if known
        else "That may be its placement, or swapped electrodes"
    )
    return f"Lead {name} looks reversed: its waves point {way}. {cause}; check before inverting it."


def _bulge(wave: NDArray[np.float32]) -> float:
    """The furthest that a wave strays, up or down, from the line between its ends."""
    if len(wave) < 3:
        return 0
    off = wave - np.linspace(wave[0], wave[-1], len(wave))
    return float(off[np.abs(off).argmax()])
