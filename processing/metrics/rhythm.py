"""The beats and intervals that count, decided once for every metric and event."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from processing.core import spans
from processing.core.kinds import LASTING_AF_S
from processing.core.recording import Mark, Recording
from processing.core.result import Beats, Episodes, Quality, Result, paced_among
from processing.core.species import HUMAN, SPECIES, Species

from .exclusions import Exclusion, at_either_end, implausible
from .screening import screened

IRREGULAR_MARGIN_S = 10  # an episode's ends are uncertain, and one stray interval swells RMSSD


@dataclass(frozen=True, eq=False)
class Rhythm:
    """The beats of [start, stop), in samples. Interval k runs from beat k to beat k + 1.

    An interval is `measured` unless it touches unreadable time or possible fibrillation: there
    the beats cannot be counted, so it is neither a rate nor a pause.
    """

    fs: float
    start: int
    stop: int
    beats: Beats
    measured: NDArray[np.bool_]
    unreadable: spans.Spans
    fibrillation: spans.Spans
    irregular: spans.Spans  # atrial fibrillation or flutter; it may bridge a few unreadable seconds
    brief_af: spans.Spans  # likewise, but too short to count in its burden
    episodes: Episodes  # of the whole recording
    species: Species = HUMAN
    has_waveform: bool = True  # False for a list of beats
    whole: Rhythm | None = None  # that of which this is a part
    prematurity_percent: float | None = None  # the setting of HRV

    @classmethod
    def of(
        cls,
        recording: Recording,
        beats: Beats,
        quality: Quality,
        marks: Iterable[Mark] = (),
        episodes: Episodes | None = None,
    ) -> Rhythm:
        unreadable = quality.unreadable
        fibrillation = spans.merge(
            [(mark.start, mark.stop) for mark in marks if mark.kind == "possible_fibrillation"]
        )
        blind = spans.merge(np.concatenate([unreadable, fibrillation]))
        edges_passed = np.searchsorted(blind.ravel(), beats.samples, side="right")
        seen = edges_passed % 2 == 0
        kept = slice(None) if seen.all() else seen  # a slice spares a copy of every beat
        measured = np.diff(edges_passed[kept]) == 0
        episodes = episodes or Episodes()
        brief = _is_brief(episodes, recording.fs)
        atrial = episodes.af[~brief], episodes.af[brief]
        found = beats.only(kept), measured, unreadable, fibrillation, *atrial, episodes
        species, has_waveform = SPECIES[recording.species], bool(recording.leads)
        return cls(recording.fs, 0, recording.n_samples, *found, species, has_waveform)

    @classmethod
    def of_result(cls, result: Result) -> Rhythm:
        return cls.of(result.cleaned, result.beats, result.quality, result.marks, result.episodes)

    def within(self, start: int, stop: int) -> Rhythm:
        """The part in [start, stop). AF and the NN intervals stay as judged in the whole."""
        start, stop = max(start, self.start), min(stop, self.stop)
        if (start, stop) == (self.start, self.stop):
            return self
        first, last = np.searchsorted(self.samples, [start, stop])
        return replace(
            self,
            start=start,
            stop=stop,
            beats=self.beats.only(slice(first, last)),
            measured=self.measured[first : max(last - 1, first)],
            unreadable=clip(self.unreadable, start, stop),
            fibrillation=clip(self.fibrillation, start, stop),
            irregular=clip(self.irregular, start, stop),
            brief_af=clip(self.brief_af, start, stop),
            whole=self.whole or self,
        )

    def with_prematurity(self, percent: float | None) -> Rhythm:
        if percent == self.prematurity_percent:
            return self
        whole = self.whole and self.whole.with_prematurity(percent)
        return replace(self, prematurity_percent=percent, whole=whole)

    @property
    def samples(self) -> NDArray[np.int64]:
        return self.beats.samples

    @property
    def labels(self) -> NDArray[np.str_]:
        return self.beats.labels

    @cached_property
    def rr(self) -> NDArray[np.float64]:
        """Every interval in samples and parts of one, measured or not."""
        return np.diff(self.beats.places)

    @cached_property
    def paced(self) -> NDArray[np.bool_]:
        return paced_among(self.beats, self.episodes, self.fs)

    @cached_property
    def exclusions(self) -> NDArray[np.uint8]:
        """For each interval, the Exclusion that keeps it out of HRV."""
        if self.whole:
            first = int(np.searchsorted(self.whole.samples, self.start))
            return self.whole.exclusions[first : first + len(self.rr)]
        other, margin = self.labels != "N", round(IRREGULAR_MARGIN_S * self.fs)
        why = np.zeros(len(self.rr), np.uint8)
        why[implausible(self.rr, self.fs, self.species)] = Exclusion.IMPLAUSIBLE
        why[at_either_end(other)] = Exclusion.ECTOPIC
        why[at_either_end(self.paced)] = Exclusion.PACED
        if len(self.episodes.av_block):
            why[spans.contains(self.episodes.av_block, self.samples[:-1])] = Exclusion.AV_BLOCK
        widened = spans.merge(self.episodes.af + np.array([-margin, margin]))
        why[spans.contains(widened, self.samples[:-1])] = Exclusion.AF
        why[~self.measured] = Exclusion.UNREADABLE
        return why + self._screened(why == Exclusion.NONE)

    def _screened(self, is_nn: NDArray[np.bool_]) -> NDArray[np.uint8]:
        """An animal's times are brought to our pace. Its species has its own limit of earliness."""
        speed, percent = self.species.speed, self.prematurity_percent
        ms = self.rr.astype(np.float32) * np.float32(1000 * speed / self.fs)
        error_ms = self.beats.timing_error_ms.astype(np.float32) * np.float32(speed)
        return screened(ms, error_ms, is_nn, percent or (None if self.species.is_human else 100))

    @property
    def is_nn(self) -> NDArray[np.bool_]:
        """Which intervals are sinus cycles between two normal beats."""
        return self.exclusions == Exclusion.NONE

    @property
    def duration_s(self) -> float:
        return (self.stop - self.start) / self.fs

    @property
    def analysable_s(self) -> float:
        return (self.stop - self.start - length(self.unreadable)) / self.fs

    def readable_s(self, rows: spans.Spans) -> float:
        """How much of some spans can be read."""
        either = spans.merge(np.concatenate([rows, self.unreadable]))
        return (length(either) - length(self.unreadable)) / self.fs


def _is_brief(episodes: Episodes, fs: float) -> NDArray[np.bool_]:
    """Which AF was found as brief, and has not been lengthened to 30 s by a reviewer since."""
    found, lengths = spans.overlap(episodes.brief_af, episodes.af), np.diff(episodes.af)[:, 0]
    return (found > 0) & ((found == lengths) | (lengths < LASTING_AF_S * fs))


def clip(rows: spans.Spans, start: int, stop: int) -> spans.Spans:
    """What lies of some spans in [start, stop)."""
    first = np.searchsorted(rows[:, 1], start, side="right")
    return np.clip(rows[first : np.searchsorted(rows[:, 0], stop)], start, stop)


def length(rows: spans.Spans) -> int:
    return int((rows[:, 1] - rows[:, 0]).sum())
