"""The stages of processing, in order."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from . import recipes
from .metrics.noise import account_for_noise
from .metrics.quality import grade
from .metrics.summary import summarise
from .provenance import provenance
from .recording import Recording
from .result import Result
from .run import Progress, Run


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
    goes on. A long result is kept in a nameless file in `scratch_dir`, by default the system's
    temporary folder. Neither `threads` nor `chunk_s` changes the result.
    """
    run = Run(recording, chunk_s, threads or 1, scratch_dir, progress)
    run.begin("Cleaning", until=0.6)
    cleaned, applied = clean(recipes.parse(recipe), run)
    run.begin("Finding beats", until=0.8)
    beats = applied.detector.detect(cleaned, run)
    run.begin("Grading quality", until=0.9)
    quality = grade(run)
    run.begin("Measuring", until=1)
    trend, noise = account_for_noise(cleaned, run)
    metrics = summarise(cleaned, beats, quality) | {
        "noise": noise,
        "warnings": list(recording.warnings),
        "provenance": provenance(recording, applied, run.notes),
    }
    marks = tuple(sorted([*recording.marks, *run.marks], key=lambda mark: mark.start))
    return Result(cleaned, beats, quality, marks, trend, metrics)


def clean(recipe: recipes.Recipe, run: Run) -> tuple[Recording, recipes.Recipe]:
    """The signal after the recipe's steps, and the recipe as it was really applied."""
    signal, applied = run.original, []
    for step in recipe.steps:
        if resolved := step.resolve(signal, run):
            signal = resolved.apply(signal, run)
            applied.append(resolved)
    return run.store(signal), replace(recipe, steps=tuple(applied))
