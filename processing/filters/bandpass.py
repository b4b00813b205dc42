"""Linear filters against wander and muscle noise at once."""

from functools import lru_cache
from typing import Self

import numpy as np
from pydantic import Field

from .limits import below_nyquist, highpass_cautions, lowpass_cautions
from .linear import Convolution, Linear, Order, Recursive, butterworth, windowed_sinc
from .sliding import Array, odd_window

MOST_EQUIRIPPLE_TAPS = 2001  # the exchange algorithm loses its precision on longer filters
WORST_RIPPLE = 0.2


class Bandpass(Linear):
    against = "Wander and muscle noise"

    low_hz: float = Field(
        0.5, ge=0.01, le=100, title="Low cut-off", description="Slower changes are removed."
    )
    high_hz: float = Field(
        40, ge=1, le=10_000, title="High cut-off", description="Faster changes are removed."
    )

    def at_rate(self, fs: float, notes: list[str]) -> Self:
        step = below_nyquist(self, "high_hz", fs, notes)
        if step.low_hz >= step.high_hz:
            raise self.refusal(
                f"low_hz is {step.low_hz:g} Hz, but must be below high_hz, {step.high_hz:g} Hz."
            )
        return step

    def cautions(self, fs: float) -> list[str]:
        return highpass_cautions(self.low_hz, False) + lowpass_cautions(self.high_hz)

    def band(self) -> str:
        """For the methods paragraph."""
        return f"The signal was limited to {self.low_hz:g}–{self.high_hz:g} Hz"


class ButterworthBandpass(Bandpass, Recursive):
    """A high-pass and a low-pass in one. 3–43 and 5–30 Hz keep R peaks and distort the rest."""

    name = "butterworth_bandpass"
    title = "Butterworth band-pass"

    order: Order = 4

    def sections(self, fs: float) -> Array:
        return butterworth(self.order, (self.low_hz, self.high_hz), "bandpass", fs)

    def cautions(self, fs: float) -> list[str]:
        return highpass_cautions(self.low_hz, self.causal) + lowpass_cautions(self.high_hz)

    def describe(self, fs: float) -> str:
        return (
            f"{self.band()} with a Butterworth band-pass filter of order {self.order} at each "
            f"edge, {self.direction()}."
        )


class FirBandpass(Bandpass, Convolution):
    """A Hamming-window sinc. 3–43 and 5–30 Hz keep R peaks and distort the rest."""

    name = "fir_bandpass"
    title = "FIR band-pass"

    length_s: float | None = Field(
        None,
        ge=0.01,
        le=60,
        title="Length",
        description="Longer is sharper. By default four periods of the low cut-off.",
    )

    def at_rate(self, fs: float, notes: list[str]) -> Self:
        return super().at_rate(fs, notes).model_copy(update={"length_s": self._length_s()})

    def _length_s(self) -> float:
        return self.length_s or min(4 / self.low_hz, 60)

    def taps(self, fs: float) -> Array:
        size = odd_window(self._length_s(), fs)
        return windowed_sinc(size, self.high_hz, fs) - windowed_sinc(size, self.low_hz, fs)

    def cautions(self, fs: float) -> list[str]:
        low_hz = max(self.low_hz, round(0.9 / self._length_s(), 2))
        return highpass_cautions(low_hz, False) + lowpass_cautions(self.high_hz)

    def describe(self, fs: float) -> str:
        return (
            f"{self.band()} with a Hamming-window FIR band-pass filter of {self.reach(fs)} taps, "
            f"{self.direction()}."
        )


class EquirippleBandpass(Bandpass, Convolution):
    """A Parks-McClellan design: the least worst-case error for its length.

    The cut-offs lie in the middle of the transitions. 3–43 and 5–30 Hz keep R peaks and distort
    the rest. The algorithm fails on very long filters, so at a high rate the filter is designed at
    a lower one and interpolated.
    """

    name = "equiripple_bandpass"
    title = "Equiripple band-pass"

    transition_hz: float | None = Field(
        None,
        ge=0.1,
        le=50,
        title="Transition",
        description="The width of each edge. By default 0.8 times the low cut-off.",
    )

    def at_rate(self, fs: float, notes: list[str]) -> Self:
        step = super().at_rate(fs, notes)
        widest = min(1.9 * step.low_hz, 0.9 * (step.high_hz - step.low_hz), fs - 2 * step.high_hz)
        width = self.transition_hz or min(0.8 * step.low_hz, widest, 50)
        if width > widest:
            raise self.refusal(
                f"transition_hz is {width:g} Hz, but these cut-offs leave room for {widest:.3g} Hz."
            )
        needed = _length(width, _design_rate(step.high_hz, width, fs))
        if needed > MOST_EQUIRIPPLE_TAPS:
            raise self.refusal(
                f"a transition of {width:.3g} Hz needs {needed} taps, and the limit is "
                f"{MOST_EQUIRIPPLE_TAPS}. Widen it, narrow the band, or use fir_bandpass."
            )
        return step.model_copy(update={"transition_hz": width})

    def taps(self, fs: float) -> Array:
        assert self.transition_hz is not None
        try:
            return _equiripple(self.low_hz, self.high_hz, self.transition_hz, fs)
        except ValueError:
            raise self.refusal(
                f"no design converges for {self.low_hz:g}–{self.high_hz:g} Hz with a transition "
                f"of {self.transition_hz:.3g} Hz. Widen the transition, or use fir_bandpass."
            ) from None

    def describe(self, fs: float) -> str:
        return (
            f"{self.band()} with an equiripple (Parks-McClellan) FIR band-pass filter of "
            f"{self.reach(fs)} taps and transitions of {self.transition_hz:.3g} Hz, "
            f"{self.direction()}."
        )


def _design_rate(high_hz: float, width_hz: float, fs: float) -> float:
    return fs / max(int(fs / (2.5 * (high_hz + width_hz))), 1)


def _length(width_hz: float, fs: float) -> int:
    """Taps for a ripple of about 0.5%, by Kaiser's estimate."""
    return odd_window(2.4 / width_hz, fs)


@lru_cache(maxsize=8)
def _equiripple(low_hz: float, high_hz: float, width_hz: float, fs: float) -> Array:
    from scipy.signal import remez, resample_poly

    rate, half = _design_rate(high_hz, width_hz, fs), width_hz / 2
    edges = [0, low_hz - half, low_hz + half, high_hz - half, high_hz + half, rate / 2]
    taps = remez(_length(width_hz, rate), edges, [0, 1, 0], fs=rate)
    if not np.abs(np.fft.rfft(taps, 8 * len(taps))).max() < 1 + WORST_RIPPLE:
        raise ValueError("the design did not converge")
    if (factor := round(fs / rate)) > 1:
        taps = resample_poly(np.pad(taps, 10), factor, 1)[: 1 - factor] / factor
    # A ripple at 0 Hz would let through a share of the electrodes' offset, which can be 300 mV.
    return taps - taps.mean()
