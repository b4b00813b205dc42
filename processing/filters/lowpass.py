"""Linear filters against muscle noise."""

import math
from typing import Self

import numpy as np
from pydantic import Field

from .limits import USABLE_SHARE_OF_RATE, below_nyquist, lowpass_cautions
from .linear import Convolution, Linear, LowpassHz, Order, Recursive, butterworth, windowed_sinc
from .sliding import Array, odd_window

MUSCLE = "Muscle noise"


class Lowpass(Linear):
    against = MUSCLE

    cutoff_hz: LowpassHz = 40

    def at_rate(self, fs: float, notes: list[str]) -> Self | None:
        if "cutoff_hz" not in self.model_fields_set and self.cutoff_hz > USABLE_SHARE_OF_RATE * fs:
            # So near half the rate it would remove nothing, and ring.
            notes.append(
                f"The {self.cutoff_hz:g} Hz low-pass was skipped, because a sampling rate of "
                f"{fs:g} Hz holds little or nothing above it."
            )
            return None
        return below_nyquist(self, "cutoff_hz", fs, notes)

    def cautions(self, fs: float) -> list[str]:
        return lowpass_cautions(self.cutoff_hz)


class ButterworthLowpass(Lowpass, Recursive):
    """The usual filter against muscle noise. At 40 Hz it takes a little off a sharp R wave."""

    name = "butterworth_lowpass"
    title = "Butterworth low-pass"

    order: Order = 4

    def sections(self, fs: float) -> Array:
        return butterworth(self.order, self.cutoff_hz, "lowpass", fs)

    def describe(self, fs: float) -> str:
        return (
            f"High-frequency noise was reduced with a Butterworth low-pass filter of order "
            f"{self.order} at {self.cutoff_hz:g} Hz, {self.direction()}."
        )


class FirLowpass(Lowpass, Convolution):
    """A Hamming-window sinc: linear phase, and 50 dB or more in its stop band."""

    name = "fir_lowpass"
    title = "FIR low-pass"

    length_s: float = Field(
        0.25, ge=0.001, le=10, title="Length", description="Longer is sharper, and rings more."
    )

    def taps(self, fs: float) -> Array:
        return windowed_sinc(odd_window(self.length_s, fs), self.cutoff_hz, fs)

    def describe(self, fs: float) -> str:
        return (
            f"High-frequency noise was reduced with a Hamming-window FIR low-pass filter of "
            f"{self.reach(fs)} taps at {self.cutoff_hz:g} Hz, {self.direction()}."
        )


class Smoother(Convolution):
    """A low-pass filter that is given by its shape, not by a cut-off."""

    against = MUSCLE

    def cautions(self, fs: float) -> list[str]:
        size = max(round(8 * fs), self.reach(fs))
        halved = np.flatnonzero(np.abs(np.fft.rfft(self.taps(fs), size)) < 0.5)
        return lowpass_cautions(halved[0] * fs / size) if len(halved) else []


class MovingAverage(Smoother):
    """The mean of a few neighbouring samples: 8 of them at 1 kHz, and never fewer than 3.

    To centre an even number of samples, the two means either side are averaged.
    """

    name = "moving_average"
    title = "Moving average"

    window_s: float = Field(
        0.008, gt=0, le=1, title="Window", description="Longer smooths more, the QRS too."
    )

    def taps(self, fs: float) -> Array:
        size = max(round(self.window_s * fs), 3)
        return np.full(size, 1 / size)

    def describe(self, fs: float) -> str:
        return (
            f"The signal was smoothed with a moving average of {self.reach(fs)} samples, "
            f"{self.direction()}."
        )


class SavitzkyGolay(Smoother):
    """Fits a polynomial around each sample. It keeps peaks better than a mean as wide."""

    name = "savitzky_golay"
    title = "Savitzky-Golay"

    window_s: float = Field(
        0.03, gt=0, le=1, title="Window", description="Longer smooths more, the QRS too."
    )
    order: int = Field(
        2, ge=0, le=10, title="Polynomial order", description="Higher smooths less; 0 is a mean."
    )

    def at_rate(self, fs: float, notes: list[str]) -> Self:
        size, needed = odd_window(self.window_s, fs), 2 * (self.order // 2) + 3
        if size >= needed:
            return self
        if "window_s" in self.model_fields_set:
            raise self.refusal(
                f"window_s is {self.window_s:g} s, {size} samples at {fs:g} Hz, but a polynomial "
                f"of order {self.order} needs {needed} samples ({needed / fs:.3g} s) to smooth."
            )
        notes.append(
            f"The window of {self.name} was widened to {needed} samples to suit its order."
        )
        return self.model_copy(update={"window_s": needed / fs})

    def taps(self, fs: float) -> Array:
        # On [-1, 1] the fit stays well conditioned for windows of thousands of samples.
        at = np.linspace(-1, 1, odd_window(self.window_s, fs))
        return np.linalg.pinv(np.vander(at, self.order + 1))[-1]

    def describe(self, fs: float) -> str:
        return (
            f"The signal was smoothed with a Savitzky-Golay filter of order {self.order} over "
            f"{self.reach(fs)} samples, {self.direction()}."
        )


class Gaussian(Smoother):
    """A bell-shaped kernel of fixed width. It neither overshoots nor rings."""

    name = "gaussian"
    title = "Gaussian smoothing"

    sigma_s: float = Field(
        0.004, ge=0.0001, le=0.2, title="Width", description="The kernel's standard deviation."
    )

    def taps(self, fs: float) -> Array:
        half = math.ceil(4 * self.sigma_s * fs)
        taps = np.exp(-0.5 * (np.arange(-half, half + 1) / (self.sigma_s * fs)) ** 2)
        return taps / taps.sum()

    def describe(self, fs: float) -> str:
        return (
            f"The signal was smoothed with a Gaussian kernel of standard deviation "
            f"{1000 * self.sigma_s:g} ms, {self.direction()}."
        )
