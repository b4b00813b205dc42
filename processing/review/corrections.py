"""A result as corrected: the same edits always give the same result."""

from collections import Counter
from dataclasses import replace

from processing.core.metrics import Corrections, Metrics, Summary
from processing.core.result import Result
from processing.metrics.error_bound import summarise_error_bound
from processing.metrics.events import default_events
from processing.metrics.quality import summarise_quality
from processing.metrics.rhythm import Rhythm
from processing.metrics.st import StTrend
from processing.metrics.verdicts import verdicts

from . import edits
from .draft import Draft


def as_result(
    draft: Draft, edited: Result, rhythm: Rhythm, summary: Summary, st: StTrend | None
) -> Result:
    """Provenance tells what was corrected, but not by whom: metrics hold no identifier."""
    automatic = draft.automatic
    metrics: Metrics = {**automatic.metrics, **summary}
    if draft.quality is not automatic.quality:
        metrics["quality"] = summarise_quality(automatic.cleaned, draft.quality)
        metrics["error_bound"] = summarise_error_bound(edited.cleaned.leads, edited.error_uv)
    kinds: Counter[str] = Counter(
        edit.kind for edit in draft.applied if not isinstance(edit, edits.REMARKS)
    )
    if kinds:
        inverted = sorted(draft.inverted_leads)
        account: Corrections = {
            "edits": kinds.total(),
            "by_kind": dict(kinds),
            "inverted_leads": inverted,
        }
        metrics["provenance"] = metrics["provenance"] | {"corrections": account}
    events = default_events(rhythm, edited.marks, draft.thresholds, st)
    metrics["verdicts"] = verdicts(rhythm, events.present, st)
    return replace(edited, metrics=metrics, events=events)
