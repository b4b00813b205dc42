"""The edits that a reviewer can make, as validated data. Times are in seconds."""

import math
from datetime import datetime
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, NaiveDatetime, TypeAdapter, model_validator

from ..errors import InputError
from .clock import elapsed

Label = Literal["N", "S", "V", "Q"]
Time = Annotated[float, Field(ge=0, le=1e9, allow_inf_nan=False)]
Index = Annotated[int, Field(ge=0)]
Snap = Annotated[bool, Field(description="Move to the largest deflection within 80 ms")]

NO_NUL = r"^[^\x00]*$"  # PostgreSQL cannot store one


class ImpossibleEdit(InputError):
    def __init__(self, message: str) -> None:
        super().__init__(message, "invalid_edit")


class BaseEdit(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class BeatEdit(BaseEdit):
    time_s: Time

    def _beat(self) -> str:
        return f"Beat at {elapsed(self.time_s, tenths=True)}"


class AddBeat(BeatEdit):
    kind: Literal["add_beat"] = "add_beat"
    label: Label = "N"
    snap: Snap = False

    def summary(self) -> str:
        return f"{self._beat()} added as {self.label}"


class MoveBeat(BeatEdit):
    kind: Literal["move_beat"] = "move_beat"
    to_s: Time
    snap: Snap = False

    def summary(self) -> str:
        return f"{self._beat()} moved by {1000 * (self.to_s - self.time_s):+.0f} ms"


class DeleteBeat(BeatEdit):
    kind: Literal["delete_beat"] = "delete_beat"

    def summary(self) -> str:
        return f"{self._beat()} deleted"


class RelabelBeat(BeatEdit):
    kind: Literal["relabel_beat"] = "relabel_beat"
    label: Label

    def summary(self) -> str:
        return f"{self._beat()} relabelled {self.label}"


class ShapeEdit(BaseEdit):
    shape: Index


class RelabelShape(ShapeEdit):
    kind: Literal["relabel_shape"] = "relabel_shape"
    label: Label
    only: Label | None = Field(default=None, description="Just the beats that now have this label")

    def summary(self) -> str:
        return f"{self.only or 'All'} beats of shape {self.shape} relabelled {self.label}"


class DeleteShape(ShapeEdit):
    kind: Literal["delete_shape"] = "delete_shape"

    def summary(self) -> str:
        return f"All beats of shape {self.shape} deleted"


class SpanEdit(BaseEdit):
    start_s: Time
    stop_s: Time

    @model_validator(mode="after")
    def _runs_forwards(self) -> "SpanEdit":
        if self.stop_s <= self.start_s:
            raise ValueError(f"stop_s ({self.stop_s:g}) must be after start_s ({self.start_s:g})")
        return self

    def whole_seconds(self) -> tuple[int, int]:
        """The span widened to the grid on which quality is kept."""
        return math.floor(self.start_s), math.ceil(self.stop_s)

    def _span(self) -> str:
        return f"{elapsed(self.start_s, tenths=True)} to {elapsed(self.stop_s, tenths=True)}"


class MarkUnreadable(SpanEdit):
    kind: Literal["mark_unreadable"] = "mark_unreadable"

    def summary(self) -> str:
        return f"{self._span()} marked unreadable"


class MarkReadable(SpanEdit):
    kind: Literal["mark_readable"] = "mark_readable"
    beats_s: tuple[Time, ...] | None = Field(
        default=None,
        max_length=20_000,
        description="Beats to add there, as Q. By default the server looks for them",
    )

    def summary(self) -> str:
        found = f", with {len(self.beats_s)} unclassified beats" if self.beats_s else ""
        return f"{self._span()} marked readable{found}"


class DismissAlarm(SpanEdit):
    kind: Literal["dismiss_alarm"] = "dismiss_alarm"

    def summary(self) -> str:
        return f"Possible fibrillation or asystole dismissed from {self._span()}"


class InvertLead(BaseEdit):
    kind: Literal["invert_lead"] = "invert_lead"
    lead: Index
    inverted: bool = True

    def summary(self) -> str:
        return f"Lead number {self.lead + 1} {'inverted' if self.inverted else 'turned back'}"


class SetStart(BaseEdit):
    kind: Literal["set_start"] = "set_start"
    start: NaiveDatetime = Field(
        ge=datetime(1900, 1, 1), lt=datetime(2200, 1, 1), description="Wall clock, without a zone"
    )

    def summary(self) -> str:
        return f"Start set to {self.start.isoformat(' ', 'seconds')}"


class Note(BaseEdit):
    kind: Literal["note"] = "note"
    time_s: Time
    text: str = Field(min_length=1, max_length=500, pattern=NO_NUL)

    def summary(self) -> str:
        return f"Note added at {elapsed(self.time_s)}"


class Conclusion(BaseEdit):
    kind: Literal["conclusion"] = "conclusion"
    text: str = Field(max_length=10_000, pattern=NO_NUL)

    def summary(self) -> str:
        return "Conclusion written" if self.text else "Conclusion cleared"


Edit = Annotated[
    AddBeat
    | MoveBeat
    | DeleteBeat
    | RelabelBeat
    | RelabelShape
    | DeleteShape
    | MarkUnreadable
    | MarkReadable
    | DismissAlarm
    | InvertLead
    | SetStart
    | Note
    | Conclusion,
    Field(discriminator="kind"),
]
EDIT: TypeAdapter[Edit] = TypeAdapter(Edit)
REMARKS = (Note, Conclusion)  # these add words and correct nothing
