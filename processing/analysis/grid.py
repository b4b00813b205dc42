"""How a recording's samples map on to the networks' samples, frames and cells."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .model.layout import CELL, FRAME, NOMINAL_HZ, Floats, working_place
from .series import Ints, apply_banded, banded, low_pass, triangle

ROW = 16  # working samples in a row of the resampler
SLOW_ROW = 96  # frames: three seconds, long enough for a filter of wander
RATE_TOLERANCE = 0.045
CUTOFF_HZ = 50
FRAMES_PER_ROW = ROW // FRAME
FRAMES_PER_CELL = CELL // FRAME


@dataclass(frozen=True)
class Grid:
    """`row` recorded samples make ROW working samples.

    The networks bear a change of speed, so the working rate need only be near their own. That
    lets the ratio be simple whatever the recording's rate, 499.31 Hz included.
    """

    fs: float
    row: int
    speed: float = 1  # an animal's signal was slowed by this much, and its hum with it

    @classmethod
    def at_rate(cls, fs: float) -> "Grid":
        """The grid with the simplest ratio that will do."""
        ideal = ROW * fs / NOMINAL_HZ
        rows = (max(round(ideal / step), 1) * step for step in (16, 8, 4, 2, 1))
        close = (row for row in rows if abs(ideal / row - 1) < RATE_TOLERANCE)
        return cls(fs, next(close, max(round(ideal), 1)))

    @property
    def working_hz(self) -> float:
        return self.fs * ROW / self.row

    @property
    def frame_hz(self) -> float:
        return self.working_hz / FRAME

    @property
    def cell(self) -> int:
        """Recorded samples in a cell."""
        return self.row * CELL // ROW

    def count(self, seconds: float) -> int:
        """Recorded samples in a time; one at least."""
        return max(round(seconds * self.fs), 1)

    def to_working(self, recorded: Floats) -> Floats:
        return apply_banded(recorded, self._down)

    def to_recorded(self, working: Floats) -> Floats:
        return apply_banded(working, self._up)

    def frames_to_recorded(self, frames: Floats) -> Floats:
        """A line through one value a frame, at every recorded sample."""
        return apply_banded(frames, self._frames_up)

    def recorded_to_frames(self, recorded: Floats) -> Floats:
        """A local mean for each frame."""
        return apply_banded(recorded, self._frames_down)

    def sample_at(self, frames: NDArray[np.floating]) -> Ints:
        """The recorded sample nearest to each position in frames."""
        return np.round(self.place_of(frames)).astype(np.int64)

    def place_of(self, frames: NDArray[np.floating]) -> NDArray[np.float64]:
        """The same, to a part of a sample."""
        return working_place(frames.astype(np.float64)) * self.row / ROW

    def frame_at(self, samples: Ints) -> Ints:
        """The frame that holds each recorded sample."""
        return samples * FRAMES_PER_ROW // self.row

    @cached_property
    def _down(self) -> Floats:
        return banded(low_pass(min(CUTOFF_HZ / self.fs, 0.47) * self.row), self.row, ROW)

    @cached_property
    def _up(self) -> Floats:
        return banded(low_pass(min(ROW, self.row) / 2), ROW, self.row)

    @cached_property
    def _frames_up(self) -> Floats:
        return banded(triangle(FRAMES_PER_ROW), FRAMES_PER_ROW, self.row, 0.5 / FRAME - 0.5)

    @cached_property
    def _frames_down(self) -> Floats:
        kernel, delay = triangle(min(FRAMES_PER_ROW, self.row)), (FRAME - 1) / 2 * self.row / ROW
        return banded(kernel, self.row, FRAMES_PER_ROW, delay)
