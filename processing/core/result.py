"""What processing gives back."""

from __future__ import annotations

import logging
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from .errors import InputError
from .events import Events
from .metrics import Metrics
from .recording import FileBeats, Mark, Recording
from .spans import Spans, contains, merge

if TYPE_CHECKING:
    from pandas import DataFrame
    from plotly.graph_objects import Figure

WARNINGS = logging.getLogger("processing.warnings")
WAVE_POINTS = ("p_onset", "p_offset", "qrs_onset", "qrs_offset", "t_peak", "t_offset")
SAME_BEAT_S = 0.1  # two detectors may mark different waves of one QRS complex
UNMATCHED_MS = 20.0  # the timing error of a beat that is not marked on the same wave as the next
WELL_TIMED_MS = 3  # up to this timing error, hardly a mark lies on an artefact in added noise
# Up to this error bound, under 2% of beats have an ST level that is wrong by 100 µV, the size of
# a finding. Set on the development patients.
GOOD_UV = 60


class Grade(IntEnum):
    GOOD = 0
    RHYTHM_ONLY = 1
    UNREADABLE = 2


class Reason(IntEnum):
    NONE = 0
    MISSING = 1
    FLAT = 2
    CLIPPED = 3
    MOTION = 4
    MUSCLE = 5
    REVIEWER = 6


def _none() -> NDArray[np.float16]:
    return np.empty(0, np.float16)


@dataclass(frozen=True, eq=False)
class Beats:
    """R peaks as sorted sample indices, each labelled N, S, V or Q.

    Without `offsets` and `timing_error_ms`, each beat is taken to lie exactly on its sample.
    An error of 0 means that the beat was given, by a reviewer or a list, rather than measured.
    """

    samples: NDArray[np.int64]
    labels: NDArray[np.str_]
    offsets: NDArray[np.float16] = field(default_factory=_none)  # from the sample, -0.5 to 0.5
    timing_error_ms: NDArray[np.float16] = field(default_factory=_none)  # a standard error

    def __post_init__(self) -> None:
        for name in ("offsets", "timing_error_ms"):
            if not len(getattr(self, name)):
                object.__setattr__(self, name, np.zeros(len(self.samples), np.float16))

    @property
    def places(self) -> NDArray[np.float64]:
        """In samples, but between them."""
        return np.add(self.samples, self.offsets, dtype=np.float64)

    def only(self, kept: NDArray[np.bool_] | slice) -> Beats:
        return Beats(*(values[kept] for values in vars(self).values()))


@dataclass(frozen=True, eq=False)
class Quality:
    """How well each lead can be read. Row k covers the time from k to k + 1 seconds.

    A list of beats has no leads, and one column for itself.
    """

    grades: NDArray[np.uint8]  # (seconds, leads) of Grade
    reasons: NDArray[np.uint8]  # (seconds, leads) of Reason
    unreadable: NDArray[np.int64]  # (spans, 2): sorted, disjoint [start, stop) with no lead to read


@dataclass(frozen=True, eq=False)
class NoiseTrend:
    """The RMS of the noise removed, by kind: (windows, leads) in mV, NaN where nothing was read."""

    window_s: float
    rms_mv: dict[str, NDArray[np.floating]]


def _no_spans() -> Spans:
    return merge([])


@dataclass(frozen=True, eq=False)
class Episodes:
    """What the rhythm stage decided, in samples, beyond the labels of the beats."""

    af: Spans = field(default_factory=_no_spans)  # atrial fibrillation or flutter
    svt: Spans = field(default_factory=_no_spans)  # the S beats in each are one run, unbroken
    vt: Spans = field(default_factory=_no_spans)  # and likewise the V beats
    av_block: Spans = field(default_factory=_no_spans)  # second or third degree
    paced: NDArray[np.int64] = field(default_factory=lambda: np.empty(0, np.int64))  # R peaks
    p_waves: Spans = field(default_factory=_no_spans)  # where most beats show one
    flutter: Spans = field(default_factory=_no_spans)  # the part of `af` that was named so
    reviewed: Spans = field(default_factory=_no_spans)  # where a reviewer named the atria's rhythm
    reviewed_ventricles: Spans = field(default_factory=_no_spans)  # and that of the ventricles
    rejected_rates: Spans = field(default_factory=_no_spans)  # a false slowest or fastest rate
    rejected_st: Spans = field(default_factory=_no_spans)  # a false ST episode
    brief_af: Spans = field(default_factory=_no_spans)  # the part of `af` found to be under 30 s
    sought_brief_af: bool = False
    by_intervals_alone: bool = False  # then AF is unsure, and AV block and pacing were not sought

    def named_tachycardia(self, runs: Spans, label: str) -> NDArray[np.bool_]:
        """Which runs of "S" or "V" beats a reviewer has called a tachycardia, at whatever rate."""
        tachycardias = self.vt if label == "V" else self.svt
        reviewed = self.reviewed_ventricles if label == "V" else self.reviewed
        return contains(tachycardias, runs[:, 0]) & contains(reviewed, runs[:, 0])


@dataclass(frozen=True, eq=False)
class Boundaries:
    """The waves of the beats that the analysis found. Corrections leave these as they are."""

    peaks: NDArray[np.int64]  # sorted R peaks
    offsets_ms: NDArray[np.float16]  # (beats, WAVE_POINTS) from the R peak; NaN if absent or unsure
    indistinct_t: NDArray[np.bool_]  # whether the end of each T wave is hard to place

    def at(self, peaks: NDArray[np.int64], fs: float) -> NDArray[np.float64]:
        """(beats, WAVE_POINTS) in samples, for any R peaks. NaN for a beat that was not found."""
        index, same = nearest(self.peaks, peaks, SAME_BEAT_S * fs)
        points, index = np.full((len(peaks), len(WAVE_POINTS)), np.nan), index[same]
        points[same] = self.peaks[index, None] + self.offsets_ms[index].astype(float) * fs / 1000
        return points


@dataclass(frozen=True, eq=False)
class StLevels:
    """The ST level of a few beats in each window. Corrections decide which of them count."""

    window_s: float
    peaks: NDArray[np.int64]  # (windows, beats); -1 where a window has fewer
    uv: NDArray[np.float16]  # (windows, beats, leads); NaN where there is no beat or no signal
    distorted: bool  # whether the recipe is known to distort the ST segment


def nearest(
    known: NDArray[np.int64], samples: NDArray[np.int64], reach: float
) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """For each sample, the index of the nearest sorted `known` one, and whether it is in reach."""
    if not len(known):
        return np.zeros(len(samples), np.intp), np.zeros(len(samples), bool)
    after = np.searchsorted(known, samples).clip(max=len(known) - 1)
    index = after - ((after > 0) & (samples - known[after - 1] < known[after] - samples))
    return index, np.abs(known[index] - samples) <= reach


def paced_among(beats: Beats, episodes: Episodes, fs: float) -> NDArray[np.bool_]:
    """Which beats are paced. One that a reviewer has given another label than Q is not."""
    paced = np.zeros(len(beats.samples), bool)
    index = np.flatnonzero(beats.labels == "Q")
    paced[index] = nearest(episodes.paced, beats.samples[index], SAME_BEAT_S * fs)[1]
    return paced


@dataclass(frozen=True, eq=False)
class History:
    """How a corrected result came about. Further edits, and saving, start from this."""

    automatic: Result
    edits: tuple[dict[str, Any], ...] = ()  # those in force, as they are stored
    shapes: dict[str, Any] = field(default_factory=dict)  # the fields of `Shapes`, once sorted

    @classmethod
    def of(cls, result: Result) -> History:
        """Without the signal before cleaning, if its file has gone."""
        history = result.history or cls(result)
        automatic = history.automatic
        return replace(history, automatic=replace(automatic, raw=automatic.readable_raw()))


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A cleaned recording, its beats and the evidence needed to trust them."""

    cleaned: Recording
    beats: Beats
    quality: Quality
    marks: tuple[Mark, ...]  # the file's own and those found, in order of time
    noise: NoiseTrend
    metrics: Metrics
    events: Events = field(default_factory=Events.of)  # in order of time, at the default thresholds
    episodes: Episodes = field(default_factory=Episodes)
    boundaries: Boundaries | None = None  # None where no waves were looked for, as in an animal
    error_uv: NDArray[np.floating] | None = None  # (seconds, leads); None unless `auto` cleaned it
    st_levels: StLevels | None = None  # None where `boundaries` is
    raw: Recording | None = None  # what was processed
    file_beats: FileBeats | None = None  # they count only after the edit `use_file_beats`
    history: History | None = None  # None for an automatic result

    # These need the parts above this one, so `processing/__init__.py` binds them.
    findings: ClassVar[Any]
    beats_table: ClassVar[Callable[[Result], DataFrame]]
    segments: ClassVar[Callable[..., DataFrame]]
    plot: ClassVar[Callable[..., Figure]]
    edit: ClassVar[Callable[..., Result]]
    save: ClassVar[Callable[[Result, str | PathLike[str]], None]]

    @property
    def r_peaks(self) -> NDArray[np.int64]:
        """Sorted sample indices."""
        return self.beats.samples

    @property
    def beat_times_s(self) -> NDArray[np.float64]:
        """Each R peak's time, placed between samples. Every RR interval is taken from these."""
        return self.beats.places / self.cleaned.fs

    @property
    def beat_labels(self) -> NDArray[np.str_]:
        """One a beat: "N", "S", "V" or "Q"."""
        return self.beats.labels

    @cached_property
    def paced(self) -> NDArray[np.bool_]:
        """One a beat. A paced beat has the label "Q"."""
        return paced_among(self.beats, self.episodes, self.cleaned.fs)

    @cached_property
    def waves(self) -> dict[str, NDArray[np.float64]]:
        """For each of WAVE_POINTS, a sample position for each beat; NaN where absent or unsure."""
        if self.boundaries is None:
            return {name: np.full(len(self.r_peaks), np.nan) for name in WAVE_POINTS}
        points = self.boundaries.at(self.r_peaks, self.cleaned.fs)
        return dict(zip(WAVE_POINTS, points.T, strict=True))

    @property
    def unreadable(self) -> list[tuple[int, int]]:
        """The spans [start, stop), in samples, where no lead can be read."""
        return [(start, stop) for start, stop in self.quality.unreadable.tolist()]

    def readable_raw(self) -> Recording | None:
        """`raw`, unless its file has gone since. The cleaned signal outlasts the file."""
        try:
            if self.raw:
                self.raw.samples(0, 1)
        except (OSError, InputError):
            WARNINGS.warning("The input file has gone, so the signal before cleaning is left out.")
            return None
        return self.raw

    def __getstate__(self) -> dict[str, Any]:
        raw = self.readable_raw()
        cleaned = replace(self.cleaned, references=()) if self.raw and not raw else self.cleaned
        return vars(self) | {"cleaned": cleaned, "raw": raw}

    def __repr__(self) -> str:
        signal, metrics = self.cleaned, self.metrics
        rate, hrv = metrics["heart_rate"], metrics["hrv"]
        labels, counts = np.unique(self.beat_labels, return_counts=True)
        classes = ", ".join(f"{n:,} {label}" for label, n in zip(labels, counts, strict=True))
        leads = ", ".join(signal.leads) if len(signal.leads) <= 3 else f"{len(signal.leads)} leads"
        what = f"{leads} at {signal.fs:g} Hz" if leads else "RR intervals"
        lines = [
            f"<Result: {signal.duration_s:,.0f} s of {what}",
            f"{len(self.r_peaks):,} beats" + (f" ({classes})" if classes else ""),
        ]
        if rate["mean_bpm"]:
            lines[1] += (
                f", {rate['mean_bpm']:.0f} bpm, {metrics['analysable_share']:.0%} analysable"
            )
        if hrv["withheld"]:
            lines.append(hrv["withheld"])
        elif hrv["rmssd_ms"] is not None and hrv["sdnn_ms"] is not None:
            lines.append(
                f"SDNN {hrv['sdnn_ms']:.1f} ms and RMSSD {hrv['rmssd_ms']:.1f} ms, from "
                f"{hrv['nn_count']:,} NN intervals, {hrv['nn_s'] / signal.duration_s:.0%} of "
                "the time"
            )
        if self.file_beats and not self.history:
            lines.append(
                f"An annotation file labels {len(self.file_beats.samples):,} beats. To use those: "
                'edit({"kind": "use_file_beats"})'
            )
        lines += [f"Warning: {warning}" for warning in metrics["warnings"][:3]]
        return "\n  ".join(lines) + ">"
