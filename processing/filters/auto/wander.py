"""Wander: the noise below the heart's own band."""

from processing.analysis.grid import SLOW_ROW, Grid
from processing.analysis.leads.reading import Reading
from processing.analysis.model.layout import OWN_WANDER
from processing.analysis.quality.evidence import Evidence
from processing.analysis.series import Floats, below

# The first lies under the fundamental at 40 beats a minute. The second is for heavy wander.
SLOW_HZ, BRISK_HZ = 0.55, 1.8


def wander(reading: Reading, evidence: Evidence, grid: Grid) -> Floats:
    """By frame, the baseline: the drift, and the slowest part of the noise that the network found.

    Breathing and changes of rhythm move a clean baseline a little, and that much is left in.
    """
    own = reading.out[OWN_WANDER]
    noise = (evidence.noise + own) * evidence.beating
    slow = below(noise, SLOW_HZ / grid.frame_hz, SLOW_ROW)
    if reading.heavy_wander.any():
        slow += reading.heavy_wander * (below(noise, BRISK_HZ / grid.frame_hz, SLOW_ROW) - slow)
    return reading.drift + slow - own
