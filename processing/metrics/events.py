"""What a reviewer should look at, found from the beats, the quality and the marks."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field

from processing.core import spans
from processing.core.errors import InputError
from processing.core.events import Events
from processing.core.kinds import AF_KINDS, KINDS, SUSTAINED_S, Kind
from processing.core.recording import Mark
from processing.core.species import HUMAN, Species

from . import rhythms, runs
from .rate import RATE_INTERVALS, extremes, running_bpm
from .rhythm import Rhythm
from .runs import Found
from .st import StTrend

MIN_EPISODE_S = 15
EPISODE_BREAK_S = 10  # a rate that strays over its threshold for less does not end an episode
LEAST_SHARE = 0.5  # of a recording must be able to show an event for its absence to be stated
LEAST_INTERVALS = 5  # ten seconds at 40 beats a minute: the least that the networks learnt from
LEAST_FOR_SCATTER = 30  # intervals, where nothing else can show atrial fibrillation
NO_WAVEFORM = "there is no ECG"
ATRIAL_ECTOPY = {key for key, kind in KINDS.items() if kind.label == "S"}

Reasons = Iterator[tuple[str, Iterable[Kind]]]

# These bounds allow for a mouse. `Thresholds.check` has each species' own.
PauseS = Annotated[float, Field(ge=0.1, le=30, description="The shortest pause")]
SlowBpm = Annotated[float, Field(ge=20, le=700, description="A slow episode is below this")]
FastBpm = Annotated[float, Field(ge=60, le=1750, description="A fast episode is above this")]


class Thresholds(BaseModel):
    model_config = ConfigDict(frozen=True)

    pause_s: PauseS = HUMAN.pause_s
    slow_bpm: SlowBpm = HUMAN.resting_bpm[0]
    fast_bpm: FastBpm = HUMAN.resting_bpm[1]

    @staticmethod
    def of(species: Species) -> Thresholds:
        slow_bpm, fast_bpm = species.resting_bpm
        return Thresholds(pause_s=species.pause_s, slow_bpm=slow_bpm, fast_bpm=fast_bpm)

    def check(self, species: Species) -> None:
        """Refuse what makes no sense at the species' pace."""
        k = species.speed
        limits = {"pause_s": (1 / k, 30), "slow_bpm": (20, 100 * k), "fast_bpm": (60, 250 * k)}
        for name, (least, most) in limits.items():
            if not least <= (value := getattr(self, name)) <= most:
                raise InputError(
                    f"`{name}` is {value:g}, but for a {species.name} it must be from "
                    f"{least:.2g} to {most:g}."
                )


def not_assessed(rhythm: Rhythm, st: StTrend | None = None) -> dict[Kind, str]:
    """The kinds that could be there without being seen, each with the first reason for that."""
    reasons: dict[Kind, str] = {}
    for why, kinds in _hidden(rhythm):
        reasons = dict.fromkeys(kinds, why) | reasons
    if not (st and st.would_show(rhythm.start / rhythm.fs, rhythm.stop / rhythm.fs)):
        reasons.setdefault("st_episode", "the ST level was not measured for long enough")
    if not rhythm.episodes.sought_brief_af:
        reasons.setdefault("brief_af", "the analysis did not look for it")
    return reasons


def _shown_by(*sources: str) -> list[Kind]:
    return [key for key, kind in KINDS.items() if kind.source in sources]


def _hidden(rhythm: Rhythm) -> Reasons:
    intervals = int(np.count_nonzero(rhythm.measured))
    if not rhythm.has_waveform:  # a pause cannot be told from missed beats
        yield NO_WAVEFORM, [*_shown_by("signal", "rhythm"), "pause"]
    if not rhythm.species.is_human:
        yield "this is an animal", _shown_by("signal", "rhythm", "waves")
    if rhythm.analysable_s < LEAST_SHARE * rhythm.duration_s:
        yield "most of the time is unreadable", _shown_by("signal", "rate", "rhythm", "waves")
        return
    if intervals < LEAST_INTERVALS:
        yield "there are too few beats", _shown_by("rate", "rhythm")
        return
    if intervals < RATE_INTERVALS:
        yield "there are too few beats", ("slowest", "fastest", "slow", "fast")
    if rhythm.analysable_s < 2 * MIN_EPISODE_S:
        yield "the time is too short", ("slow", "fast")
    yield from _hidden_by_rhythm(rhythm, intervals)


def _hidden_by_rhythm(rhythm: Rhythm, intervals: int) -> Reasons:
    if spans.contains(rhythm.irregular, rhythm.samples).mean() > LEAST_SHARE:
        yield "most beats are in atrial fibrillation or flutter", ATRIAL_ECTOPY | {"av_block"}
    if rhythm.episodes.by_intervals_alone:
        yield "the rhythm was judged by its intervals alone", ("av_block", "paced")
        if rhythm.analysable_s < SUSTAINED_S or intervals <= LEAST_FOR_SCATTER:
            yield "the time is too short", ("irregular",)
        return
    if rhythm.paced.mean() > LEAST_SHARE:  # a pacemaker hides what the atria do to the rhythm
        yield "most beats are paced", ATRIAL_ECTOPY | {"av_block", *AF_KINDS}
    if spans.contains(rhythm.episodes.p_waves, rhythm.samples).mean() < LEAST_SHARE:
        yield "P waves cannot be seen in most of the time", ("av_block",)


def find(
    rhythm: Rhythm, marks: Sequence[Mark], thresholds: Thresholds, st: StTrend | None = None
) -> dict[Kind, Found]:
    """Every kind of event, gravest first."""
    thresholds.check(rhythm.species)
    slow, fast = _slow_and_fast(rhythm, thresholds)
    v_single, v_couplet, v_run = runs.ectopy(rhythm, "V")
    s_single, s_couplet, s_run = runs.ectopy(rhythm, "S")
    slowest, fastest = _extremes(rhythm)
    found = {
        "possible_fibrillation": _marks(marks, "possible_fibrillation"),
        "possible_asystole": _marks(marks, "possible_asystole"),
        "pause": pauses(rhythm, thresholds.pause_s),
        "v_run": v_run,
        "av_block": rhythms.av_blocks(rhythm),
        "irregular": rhythms.atrial_episodes(rhythm),
        "brief_af": rhythms.brief_af(rhythm),
        "st_episode": Found(spans.merge(np.round(st.spans_s * rhythm.fs) if st else [])),
        "s_run": s_run,
        "paced": runs.pacing(rhythm),
        "slowest": slowest,
        "fastest": fastest,
        "slow": slow,
        "fast": fast,
        "bigeminy": runs.every_nth(rhythm, "V", 2),
        "trigeminy": runs.every_nth(rhythm, "V", 3),
        "atrial_bigeminy": runs.every_nth(rhythm, "S", 2),
        "v_couplet": v_couplet,
        "s_couplet": s_couplet,
        "v_single": v_single,
        "s_single": s_single,
        "note": _marks(marks, "note"),
        "file_mark": _marks(marks, "file"),
        "unreadable": Found(rhythm.unreadable),
    }
    return {kind: found[kind] for kind in KINDS}


def default_events(
    rhythm: Rhythm,
    marks: Sequence[Mark],
    thresholds: Thresholds | None = None,
    st: StTrend | None = None,
) -> Events:
    """What the page lists, in order of time: at its default thresholds, or those of a review."""
    found = find(rhythm, marks, thresholds or Thresholds.of(rhythm.species), st)
    codes = np.repeat(np.arange(len(found), dtype=np.uint8), [len(f) for f in found.values()])
    rows = np.concatenate([f.spans for f in found.values()])
    order = np.argsort(rows[:, 0], stable=True)
    return Events(tuple(found), codes[order], rows[order])


def pauses(rhythm: Rhythm, pause_s: float) -> Found:
    first = np.flatnonzero(rhythm.measured & (rhythm.rr >= pause_s * rhythm.fs - 1e-6))
    return Found(rhythm.samples[np.column_stack([first, first + 1])])


def _marks(marks: Sequence[Mark], kind: str) -> Found:
    chosen = [mark for mark in marks if mark.kind == kind]
    rows = np.array([(mark.start, mark.stop) for mark in chosen], np.int64).reshape(-1, 2)
    return Found(rows, texts=[mark.text for mark in chosen])


def _extremes(rhythm: Rhythm) -> tuple[Found, Found]:
    found = [
        Found(np.array([[stretch.start, stretch.stop]]), bpm=np.array([stretch.bpm]))
        for stretch in extremes(rhythm)
    ]
    return (found[0], found[1]) if found else (Found(spans.merge([])), Found(spans.merge([])))


def _slow_and_fast(rhythm: Rhythm, thresholds: Thresholds) -> tuple[Found, Found]:
    bpm = running_bpm(rhythm)
    return (
        _episodes(rhythm, bpm, bpm < thresholds.slow_bpm, np.fmin),
        _episodes(rhythm, bpm, bpm > thresholds.fast_bpm, np.fmax),
    )


def _episodes(
    rhythm: Rhythm, bpm: NDArray[np.float64], beyond: NDArray[np.bool_], furthest: np.ufunc
) -> Found:
    """Where the running rate stays beyond a threshold, with the furthest rate of each episode."""
    stretches = spans.from_mask(beyond)
    if not len(stretches):
        return Found(stretches)
    middles = rhythm.samples[RATE_INTERVALS // 2 :]
    apart = middles[stretches[1:, 0]] - middles[stretches[:-1, 1]] >= EPISODE_BREAK_S * rhythm.fs
    stretches = np.column_stack(
        [stretches[np.r_[True, apart], 0], stretches[np.r_[apart, True], 1]]
    )
    rows, peaks = middles[stretches], furthest.reduceat(np.r_[bpm, np.nan], stretches.ravel())[::2]
    lasting = rows[:, 1] - rows[:, 0] >= MIN_EPISODE_S * rhythm.fs
    return Found(rows[lasting], bpm=peaks[lasting])
