"""The beats of a result while they are being corrected."""

from bisect import bisect_left, bisect_right, insort

import numpy as np
from numpy.typing import NDArray

from ..result import Beats
from .edits import ImpossibleEdit
from .shapes import UNSORTED, Shapes

REACH_S = 0.1  # a time names the nearest beat this close, and no beat may be put closer to another


class BeatSheet:
    """The automatic beats with changes beside them, so that one edit costs the same at any length.

    A beat that was added or moved belongs to no shape.
    """

    def __init__(self, automatic: Beats, shapes: Shapes | None, fs: float) -> None:
        self._samples, self._labels = automatic.samples, automatic.labels.astype("U1")
        self._kept = np.ones(len(self._samples), bool)
        self._added: list[tuple[int, str]] = []
        self._shapes, self._fs = shapes, fs

    def near(self, sample: int, reach_s: float = REACH_S) -> list[tuple[int, str]]:
        """The beats within reach, nearest first, as (sample, label)."""
        low, high = sample - round(reach_s * self._fs), sample + round(reach_s * self._fs)
        index = range(*np.searchsorted(self._samples, [low, high + 1]))
        found = [(int(self._samples[k]), str(self._labels[k])) for k in index if self._kept[k]]
        found += self._added[
            bisect_left(self._added, (low,)) : bisect_right(self._added, (high + 1,))
        ]
        return sorted(found, key=lambda beat: abs(beat[0] - sample))

    def nearest(self, sample: int) -> tuple[int, str]:
        if not (found := self.near(sample)):
            raise ImpossibleEdit(
                f"There is no beat within {REACH_S} s of {sample / self._fs:.3f} s."
            )
        return found[0]

    def add(self, sample: int, label: str) -> None:
        if found := self.near(sample):
            raise ImpossibleEdit(
                f"There is already a beat at {found[0][0] / self._fs:.3f} s, and beats must be "
                f"more than {REACH_S} s apart. Move or relabel that one."
            )
        insort(self._added, (sample, label))

    def remove(self, sample: int) -> str:
        """Take away the nearest beat and give its label."""
        beat = self.nearest(sample)
        if beat in self._added:
            self._added.remove(beat)
        else:
            self._kept[np.searchsorted(self._samples, beat[0])] = False
        return beat[1]

    def relabel(self, sample: int, label: str) -> None:
        beat = self.nearest(sample)
        if beat in self._added:
            self._added[self._added.index(beat)] = (beat[0], label)
        else:
            self._labels[np.searchsorted(self._samples, beat[0])] = label

    def relabel_shape(self, shape: int, label: str, only: str | None) -> None:
        members = self._members(shape)
        self._labels[members & (self._labels == only) if only else members] = label

    def remove_shape(self, shape: int) -> None:
        self._kept &= ~self._members(shape)

    def shape_near(self, sample: int) -> int | None:
        """The shape of the automatic beat within reach, whatever has become of it."""
        k = np.searchsorted(self._samples, sample - REACH_S * self._fs)
        if (
            not self._shapes
            or k == len(self._samples)
            or self._samples[k] > sample + REACH_S * self._fs
        ):
            return None
        return None if self._shapes.of_beat[k] == UNSORTED else int(self._shapes.of_beat[k])

    def beats(self) -> Beats:
        samples, labels = [sample for sample, _ in self._added], [label for _, label in self._added]
        places = self._places()
        return Beats(
            np.insert(self._samples[self._kept], places, samples),
            np.insert(self._labels[self._kept], places, labels),
        )

    def shape_of_beats(self) -> NDArray[np.int8]:
        """One for each of `beats`."""
        of_beat = (
            self._shapes.of_beat if self._shapes else np.full(len(self._kept), UNSORTED, np.int8)
        )
        return np.insert(of_beat[self._kept], self._places(), UNSORTED)

    def _places(self) -> NDArray[np.intp]:
        added = np.array([sample for sample, _ in self._added], np.int64)
        return np.searchsorted(self._samples[self._kept], added)

    def _members(self, shape: int) -> NDArray[np.bool_]:
        count = len(self._shapes.mv) if self._shapes else 0
        if not self._shapes or shape >= count:
            raise ImpossibleEdit(f"There is no shape {shape}: there are {count}, numbered from 0.")
        return self._shapes.of_beat == shape
