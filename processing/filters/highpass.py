"""Linear filters against baseline wander."""

import math
from typing import Self

import numpy as np
from pydantic import Field

from .limits import below_nyquist, highpass_cautions
from .linear import (
    Convolution,
    HighpassHz,
    Linear,
    Order,
    Recursive,
    butterworth,
    complement,
    windowed_sinc,
)
from .sliding import Array, odd_window

WANDER = "Baseline wander"


class Highpass(Linear):
    against = WANDER

    cutoff_hz: HighpassHz = 0.5

    def at_rate(self, fs: float, notes: list[str]) -> Self:
        return below_nyquist(self, "cutoff_hz", fs, notes)


class ButterworthHighpass(Highpass, Recursive):
    """The usual filter against wander: flat above its cut-off, and free of phase distortion."""

    name = "butterworth_highpass"
    title = "Butterworth high-pass"

    order: Order = 4

    def sections(self, fs: float) -> Array:
        return butterworth(self.order, self.cutoff_hz, "highpass", fs)

    def cautions(self, fs: float) -> list[str]:
        return highpass_cautions(self.cutoff_hz, self.causal)

    def describe(self, fs: float) -> str:
        return (
            f"Baseline wander was removed with a Butterworth high-pass filter of order "
            f"{self.order} at {self.cutoff_hz:g} Hz, {self.direction()}."
        )


class FirHighpass(Highpass, Convolution):
    """A Hamming-window sinc. Its phase is linear, but it must be seconds long to be sharp."""

    name = "fir_highpass"
    title = "FIR high-pass"

    length_s: float = Field(
        8, ge=0.01, le=60, title="Length", description="Longer gives a sharper cut-off."
    )

    def taps(self, fs: float) -> Array:
        return complement(windowed_sinc(odd_window(self.length_s, fs), self.cutoff_hz, fs))

    def cautions(self, fs: float) -> list[str]:
        # A window too short for its cut-off sets the cut-off itself, at about 0.9 / length.
        return highpass_cautions(max(self.cutoff_hz, round(0.9 / self.length_s, 2)), False)

    def describe(self, fs: float) -> str:
        return (
            f"Baseline wander was removed with a Hamming-window FIR high-pass filter of "
            f"{self.reach(fs)} taps at {self.cutoff_hz:g} Hz, {self.direction()}."
        )


class FirstOrderHighpass(Highpass, Recursive):
    """One zero and one pole: H = (1 + a)/2 · (1 − z⁻¹)/(1 − a z⁻¹), a = (1 − sin ω)/cos ω.

    It never rings, but its slope is gentle, so it leaves some of the wander of breathing.
    """

    name = "first_order_highpass"
    title = "First-order high-pass"

    def pole(self, fs: float) -> float:
        # Equal to (1 − sin ω)/cos ω, and defined at a quarter of the rate too.
        return math.tan(math.pi / 4 - math.pi * self.cutoff_hz / fs)

    def sections(self, fs: float) -> Array:
        a = self.pole(fs)
        return np.array([[(1 + a) / 2, -(1 + a) / 2, 0, 1, -a, 0]])

    def cautions(self, fs: float) -> list[str]:
        return highpass_cautions(self.cutoff_hz, self.causal)

    def describe(self, fs: float) -> str:
        return (
            f"Baseline wander was removed with a first-order high-pass filter at "
            f"{self.cutoff_hz:g} Hz (pole at {self.pole(fs):.4f}), {self.direction()}."
        )


class MovingAverageBaseline(Convolution):
    """Subtracts a moving mean. It recovers from an abrupt shift within its window."""

    name = "moving_average_baseline"
    title = "Moving-average baseline"
    against = WANDER

    window_s: float = Field(
        1, ge=0.1, le=60, title="Window", description="About one heartbeat or longer."
    )

    def taps(self, fs: float) -> Array:
        size = odd_window(self.window_s, fs)
        return complement(np.full(size, 1 / size))

    def cautions(self, fs: float) -> list[str]:
        return highpass_cautions(round(0.6 / self.window_s, 2), False)  # where the gain is a half

    def describe(self, fs: float) -> str:
        return (
            f"The baseline was estimated by a moving mean of {self.reach(fs)} samples "
            f"({self.window_s:g} s) and subtracted, {self.direction()}."
        )
