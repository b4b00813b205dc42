"""Whether two edits, each made without sight of the other, touch the same thing."""

from . import edits
from .beat_sheet import REACH_S
from .draft import Draft

SINGLE_VALUED = (edits.SetStart, edits.Conclusion)


def collide(one: edits.Edit, other: edits.Edit, draft: Draft) -> bool:
    if isinstance(one, SINGLE_VALUED):
        return one.kind == other.kind
    if isinstance(one, edits.InvertLead) and isinstance(other, edits.InvertLead):
        return one.lead == other.lead
    if isinstance(one, edits.ShapeEdit) or isinstance(other, edits.ShapeEdit):
        return _shape(one, draft) == _shape(other, draft)
    return any(a < d and c < b for a, b in _stretches_s(one) for c, d in _stretches_s(other))


def _shape(edit: edits.Edit, draft: Draft) -> int | None:
    if isinstance(edit, edits.BeatEdit):
        return draft.sheet.shape_near(draft.sample(edit.time_s))
    return edit.shape if isinstance(edit, edits.ShapeEdit) else None


def _stretches_s(edit: edits.Edit) -> list[tuple[float, float]]:
    if isinstance(edit, edits.SpanEdit):
        return [edit.whole_seconds()]
    if isinstance(edit, edits.BeatEdit):
        times_s = [edit.time_s, edit.to_s] if isinstance(edit, edits.MoveBeat) else [edit.time_s]
        return [(time_s - REACH_S / 2, time_s + REACH_S / 2) for time_s in times_s]
    return []
