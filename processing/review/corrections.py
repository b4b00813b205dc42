"""A result as corrected: the same edits always give the same result."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ..metrics.summary import summarise
from ..result import Beats, Result
from . import edits
from .draft import Draft
from .shapes import Shapes

SNAP_S = 0.08


def corrected(
    automatic: Result, changes: Iterable[edits.Edit], shapes: Shapes | None = None
) -> Result:
    """The result after some edits, measured again. Raises ImpossibleEdit."""
    draft = Draft(automatic, shapes).apply(changes)
    if not draft.applied:
        return automatic
    beats = draft.sheet.beats()
    return as_result(draft, beats, summarise(automatic.cleaned, beats, draft.quality, draft.marks))


def as_result(draft: Draft, beats: Beats, summary: dict[str, Any]) -> Result:
    """Provenance tells what was corrected, but not by whom: metrics hold no identifier."""
    automatic = draft.automatic
    metrics = automatic.metrics | summary
    kinds = Counter(edit.kind for edit in draft.applied if not isinstance(edit, edits.REMARKS))
    if kinds:
        inverted = sorted(draft.inverted_leads)
        account = {"edits": kinds.total(), "by_kind": dict(kinds), "inverted_leads": inverted}
        metrics["provenance"] = metrics["provenance"] | {"corrections": account}
    cleaned, marks = draft.signal(automatic.cleaned), tuple(draft.marks)
    return replace(
        automatic, cleaned=cleaned, beats=beats, quality=draft.quality, marks=marks, metrics=metrics
    )


def aimed(edit: edits.Edit, draft: Draft) -> edits.Edit:
    """The edit with the exact times that it will act on, which is how it should be kept."""
    exact: dict[str, Any] = {}
    if isinstance(edit, edits.MarkUnreadable | edits.MarkReadable):
        start_s, stop_s = edit.whole_seconds()
        exact = {"start_s": start_s, "stop_s": min(stop_s, draft.automatic.cleaned.duration_s)}
    elif isinstance(edit, edits.AddBeat):
        exact = {"time_s": _target_s(draft, edit.time_s, edit.snap), "snap": False}
    elif isinstance(edit, edits.BeatEdit) and (near := draft.sheet.near(draft.sample(edit.time_s))):
        exact = {"time_s": round(near[0][0] / draft.fs, 6)}
    if isinstance(edit, edits.MoveBeat):
        exact |= {"to_s": _target_s(draft, edit.to_s, edit.snap), "snap": False}
    return edit.model_copy(update=exact)


def _target_s(draft: Draft, time_s: float, snap: bool) -> float:
    sample = draft.sample(time_s)
    if snap:
        reach = round(SNAP_S * draft.fs)
        first = max(sample - reach, 0)
        mv = draft.automatic.cleaned.samples(first, sample + reach + 1)
        size = np.nansum((mv - np.median(mv, axis=0)) ** 2, axis=1)
        sample = first + int(size.argmax()) if size.any() else sample
    return round(sample / draft.fs, 6)
