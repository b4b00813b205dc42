"""The stages of processing, in order."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from . import recipes
from .auto.labels import labelled
from .auto.survey import survey_of
from .formats.plausibility import heart_rate_warnings
from .metrics.noise import account_for_noise
from .metrics.quality import summarise_quality
from .metrics.summary import summarise
from .provenance import provenance
from .recording import Recording
from .result import Result
from .run import Progress, Run, thread_count
from .scratch import return_freed_memory

MANY_BEATS = 100_000  # from here on, measuring them takes memory that counts


def process(
    recording: Recording,
    recipe: str | Mapping[str, Any] = "auto",
    *,
    progress: Progress | None = None,
    threads: int | None = None,
    chunk_s: float = 300,
    scratch_dir: Path | None = None,
) -> Result:
    """Clean a recording, find its beats and measure it.

    `recipe` is a preset's name or a recipe dict. `progress(share, stage)` is called as the work
    goes on. `threads` is by default ECGWEB_THREADS, or else one for each core, up to four. A long
    result is kept in a nameless file in `scratch_dir`, by default the system's temporary folder.
    Neither `threads` nor `chunk_s` changes the result.
    """
    parsed = recipes.check(recipe, recording.fs, [r.name for r in recording.references])
    run = Run(recording, chunk_s, thread_count(threads), scratch_dir, progress)
    one_pass = parsed.detector.name == "auto" and any(s.name == "auto" for s in parsed.steps)
    run.begin("Cleaning", until=0.95 if one_pass else 0.35)
    cleaned, applied = clean(parsed, run)
    run.begin("Grading quality", until=0.95 if one_pass else 0.75)
    survey = survey_of(run)
    run.begin("Finding beats", until=0.95)
    beats = labelled(applied.detector.detect(cleaned, run), survey.beats, recording.fs)
    run.begin("Measuring", until=1)
    if len(beats.samples) > MANY_BEATS:
        return_freed_memory()
    marks = tuple(sorted([*recording.marks, *survey.marks], key=lambda mark: mark.start))
    metrics = summarise(cleaned, beats, survey.quality, marks) | {
        "quality": summarise_quality(recording, survey.quality),
        "noise": account_for_noise(recording, cleaned, survey),
        "warnings": [*recording.warnings, *heart_rate_warnings(survey.beats.samples, recording.fs)],
        "provenance": provenance(recording, applied, run.notes),
    }
    run.advance(1)
    return Result(cleaned, beats, survey.quality, marks, survey.noise, metrics)


def clean(recipe: recipes.Recipe, run: Run) -> tuple[Recording, recipes.Recipe]:
    """The signal after the recipe's steps, and the recipe as it was really applied."""
    signal, applied = run.original, []
    for step in recipe.steps:
        if resolved := step.resolve(signal, run):
            signal = resolved.apply(signal, run)
            applied.append(resolved)
    return run.store(signal), replace(recipe, steps=tuple(applied))
