"""The grades, error bounds and noise of a whole recording, gathered block by block."""

import math

import numpy as np
from numpy.typing import NDArray

from processing.core import spans
from processing.core.recording import Recording
from processing.core.result import GOOD_UV, Grade, NoiseTrend, Reason

from ..series import Ints, Mask
from .grading import NOISE_KINDS, Seconds

TREND_WINDOWS_S = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600)
MOST_TREND_WINDOWS = 1500


class QualityTally:
    """`grades` and `reasons` are (seconds, leads)."""

    def __init__(self, signal: Recording) -> None:
        self._signal = signal
        seconds, leads = math.ceil(signal.duration_s), len(signal.leads)
        self.grades, self.reasons = np.zeros((2, seconds, leads), np.uint8)
        self.blocked = np.zeros(seconds, bool)  # in some lead, by an overload
        self._error_uv = np.zeros((seconds, leads), np.float16)
        self._main_noise = np.zeros((seconds, leads), np.uint8)
        self._done_s = 0
        fitting = (w for w in TREND_WINDOWS_S if seconds <= w * MOST_TREND_WINDOWS)
        self._window_s = next(fitting, TREND_WINDOWS_S[-1])
        shape = (math.ceil(seconds / self._window_s), leads, len(NOISE_KINDS))
        self._power, self._measured = np.zeros(shape), np.zeros(shape)
        self._dead: list[spans.Spans] = []
        self.electrodes: dict[str, float] = {}  # the share of the time in which each spoils a lead

    def add(self, by_lead: list[Seconds], dead: spans.Spans, blamed: dict[str, Mask]) -> None:
        """The next seconds, and the samples among them at which no lead holds signal."""
        self._dead.append(dead)
        rows = self._done_s + np.arange(len(by_lead[0].grades) if by_lead else 0)
        for lead, seconds in enumerate(by_lead):
            self.grades[rows, lead], self.reasons[rows, lead] = seconds.grades, seconds.reasons
            self.blocked[rows] |= seconds.blocked
            self._error_uv[rows, lead] = np.minimum(seconds.error_uv, np.finfo(np.float16).max)
            self._main_noise[rows, lead] = seconds.main_noise
            known = np.isfinite(seconds.noise_power.T)
            power, windows = np.where(known, seconds.noise_power.T, 0), rows // self._window_s
            np.add.at(self._power[:, lead], windows, power.astype(float))
            np.add.at(self._measured[:, lead], windows, known.astype(float))
        shares = np.minimum(self._signal.duration_s - rows, 1) / self._signal.duration_s
        for name, spoilt in blamed.items():
            self.electrodes[name] = self.electrodes.get(name, 0) + float(shares[spoilt].sum())
        self._done_s += len(rows)

    def regrade(self, seconds: slice | Ints, leads: Mask | bool, grade: Grade) -> None:
        """Give a grade to these seconds of the chosen leads. One without noise is then flat."""
        reasons, noise = self.reasons[seconds], self._main_noise[seconds]
        reason = np.select(
            [reasons != Reason.NONE, noise != Reason.NONE], [reasons, noise], Reason.FLAT
        )
        self.grades[seconds] = np.where(leads, grade, self.grades[seconds])
        self.reasons[seconds] = np.where(leads, reason, reasons)

    def unreadable(self) -> spans.Spans:
        """The samples at which no lead can be read, by the grades as they now stand."""
        seconds = spans.from_mask((self.grades == Grade.UNREADABLE).all(axis=1))
        samples = np.minimum(np.ceil(seconds * self._signal.fs), self._signal.n_samples)
        return spans.merge(np.concatenate([samples, *self._dead]))

    def settle_bounds(self) -> NDArray[np.float16]:
        """Lower the seconds whose bound is too wide, and return the bounds.

        This comes after all that decides which seconds are unreadable, so it cannot add to them.
        """
        readable = self.grades != Grade.UNREADABLE
        wide = readable & (self.reasons == Reason.NONE) & (self._error_uv > GOOD_UV)
        self.grades[wide], self.reasons[wide] = Grade.RHYTHM_ONLY, self._main_noise[wide]
        self._error_uv[~readable] = np.nan
        return self._error_uv

    def noise(self) -> NoiseTrend:
        rms = np.sqrt(self._power / np.where(self._measured, self._measured, np.nan))
        by_kind = {kind: rms[..., k].astype(np.float32) for k, kind in enumerate(NOISE_KINDS)}
        return NoiseTrend(self._window_s, by_kind)
