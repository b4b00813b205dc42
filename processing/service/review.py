"""Edits, events and the views of a corrected result."""

from ..event import Kind, RhythmName
from ..metrics.events import FastBpm, PauseS, SlowBpm, Thresholds
from ..metrics.intervals import Doubt
from ..metrics.verdicts import Verdict, notice
from ..review.aiming import aimed, with_beats_found
from ..review.chosen_strips import chosen_strips
from ..review.clock import Clock
from ..review.clock import duration as format_duration
from ..review.concurrency import collide
from ..review.draft import Draft
from ..review.edits import EDIT, NO_NUL, Conclusion, Edit, ImpossibleEdit, Label, Note
from ..review.event_list import Order
from ..review.findings import GRAVITY, Findings, Level
from ..review.resting import is_resting, twelve_leads
from ..review.review import Review
from ..review.series import listed
from ..review.shapes import Shapes, find_shapes

__all__ = [
    "EDIT",
    "GRAVITY",
    "NO_NUL",
    "Clock",
    "Conclusion",
    "Doubt",
    "Draft",
    "Edit",
    "FastBpm",
    "Findings",
    "ImpossibleEdit",
    "Kind",
    "Label",
    "Level",
    "Note",
    "Order",
    "PauseS",
    "Review",
    "RhythmName",
    "Shapes",
    "SlowBpm",
    "Thresholds",
    "Verdict",
    "aimed",
    "chosen_strips",
    "collide",
    "find_shapes",
    "format_duration",
    "is_resting",
    "listed",
    "notice",
    "twelve_leads",
    "with_beats_found",
]
