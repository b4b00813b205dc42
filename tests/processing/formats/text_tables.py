"""A small table of two leads, in the pieces that the tests of text vary."""

import numpy as np

from .signals import ecg

MV = ecg(400)
KNOWN = {"fs": 250, "unit": "mV"}
HEADER = "Time (s),II (mV),V5 (mV)"
ROWS = [f"{k / 250:.3f},{one:.3f},{two:.3f}" for k, (one, two) in enumerate(MV)]
BARE = [row.partition(",")[2] for row in ROWS]
ONE = [f"{value:.3f}" for value in MV[:, 0]]


def swapped(lines, *pairs):
    for old, new in pairs:
        lines = [line.replace(old, new) for line in lines]
    return lines


def changed(mv, where, value=np.nan):
    copy = mv.copy()
    copy[where] = value
    return copy
