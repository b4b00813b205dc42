"""One pass over a recording: its beats, waves, rhythm and quality, and if asked its cleaning.

The blocks depend on the rate and the number of leads alone, so neither the number of threads nor
the chunk size can change a result.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from processing.core import spans
from processing.core.recording import Mark, Recording
from processing.core.result import (
    UNMATCHED_MS,
    WELL_TIMED_MS,
    Beats,
    Boundaries,
    Episodes,
    Grade,
    NoiseTrend,
    Quality,
)
from processing.core.run import Run
from processing.core.scratch import SampleFile, return_freed_memory
from processing.core.species import SPECIES

from .beats.states import States
from .block import Block, Denoise, work_on
from .grid import Grid
from .quality.tally import QualityTally
from .rhythm.beat_log import BeatLog
from .rhythm.decoder import decode

BLOCK_SAMPLES = 700_000  # of all leads together
BLOCK_CELLS = (80, 900)
MANY_BLOCKS = 100  # from here on, judging the rhythm takes memory that counts


@dataclass(frozen=True)
class Analysis:
    """What is known of a signal. No beat lies in an unreadable span."""

    signal: Recording  # the one analysed, or its cleaning if that was asked for
    beats: Beats
    quality: Quality
    marks: list[Mark]
    noise: NoiseTrend
    mains_hz: float | None
    episodes: Episodes
    boundaries: Boundaries | None  # None for an animal
    error_uv: NDArray[np.float16] | None  # of the signal as `auto` cleans it; likewise
    electrodes: dict[str, float] = field(default_factory=dict)  # the share of time that each spoils


def analyse(signal: Recording, run: Run, denoise: Denoise | None = None) -> Analysis:
    """Walk the signal once. With `denoise`, clean each block while its estimates are in hand."""
    if denoise is None:
        return gather(blocks(signal, run), signal)
    file = SampleFile(len(signal.leads), run.scratch_dir)
    analysis = gather(_stored(blocks(signal, run, denoise), file), signal)
    return replace(analysis, signal=signal.with_reader(file.read))


def blocks(signal: Recording, run: Run, denoise: Denoise | None = None) -> Iterator[Block]:
    grid = replace(Grid.at_rate(signal.fs), speed=SPECIES[signal.species].speed)
    cells = int(np.clip(BLOCK_SAMPLES // (grid.cell * len(signal.leads)), *BLOCK_CELLS))
    return run.map_chunks(partial(work_on, signal, grid, denoise=denoise), cells * grid.cell)


def gather(found: Iterable[Block], signal: Recording) -> Analysis:
    """One account of the recording from its blocks, in order."""
    quality, log = QualityTally(signal), BeatLog(signal)
    states, spikes, mains = [], [], Counter[float]()
    for block in found:
        quality.add(block.seconds, block.dead, block.electrodes)
        log.add(block.beats)
        states.append(block.states)
        spikes.append(block.spikes)
        mains.update(block.mains_hz)
    if len(states) > MANY_BLOCKS:
        return_freed_memory()
    every_spike = np.concatenate(spikes)
    joined = States(*(spans.merge(np.concatenate(kind)) for kind in zip(*states, strict=True)))
    rhythm = decode(log.finish(), joined, quality, signal, every_spike)
    unreadable = quality.unreadable()
    seen = every_spike[~spans.contains(unreadable, every_spike)]
    _lower_untimed(quality.grades, rhythm.beats, signal.fs)
    return Analysis(
        signal,
        rhythm.beats,
        Quality(quality.grades, quality.reasons, unreadable),
        [*(Mark("pacing_spike", at, at) for at in seen.tolist()), *rhythm.alarms],
        quality.noise(),
        mains.most_common(1)[0][0] if mains else None,
        rhythm.episodes,
        rhythm.boundaries,
        quality.settle_bounds(),
        quality.electrodes,
    )


def _lower_untimed(grades: NDArray[np.uint8], beats: Beats, fs: float) -> None:
    """No lead is good in a second in which noise hides the time of a normal beat.

    A change of shape is no fault of the signal, though it too keeps an interval out of HRV.
    """
    error_ms = beats.timing_error_ms
    untimed = (error_ms > WELL_TIMED_MS) & (error_ms < UNMATCHED_MS) & (beats.labels == "N")
    seconds = (beats.samples[untimed] / fs).astype(np.intp)
    grades[seconds] = np.maximum(grades[seconds], Grade.RHYTHM_ONLY)


def _stored(found: Iterable[Block], file: SampleFile) -> Iterator[Block]:
    for block in found:
        if block.cleaned is not None:
            file.append(block.cleaned)
        yield block
