"""What the jobs API takes and gives."""

from datetime import datetime
from typing import Any, Literal
from uuid import UUID

from ninja import Field, Schema

from ..paging import PageQuery, Since
from .models import Job

Kind = Literal["clean", "compare", "import", "publish"]
State = Literal["queued", "running", "done", "failed", "cancelled"]
Signal = Literal["raw", "cleaned", "removed"]
Trace = list[list[float | None]]


class JobSummary(Schema):
    id: UUID
    state: State
    title: str
    progress: float = Field(description="The share done, from 0 to 1")
    stage: str
    created_at: datetime | None = Field(description="A viewer gets no dates")
    finished_at: datetime | None


class JobRow(JobSummary):
    kind: Kind
    recording_id: UUID | None
    error: str | None = Field(description="Why the job failed")
    error_code: str | None

    @staticmethod
    def resolve_error(job: Job) -> str | None:
        return job.error or None

    @staticmethod
    def resolve_error_code(job: Job) -> str | None:
        return job.error_code or None


class JobDetail(JobRow):
    metrics: dict[str, Any] | None = Field(description="Once done; they follow any corrections")


class JobQuery(PageQuery):
    state: State | None = None
    kind: Kind | None = None
    recording: UUID | None = None
    since: Since | None = Field(None, description="Submitted then or later")


class WindowQuery(Schema):
    start: float = Field(0, allow_inf_nan=False, description="Seconds")
    stop: float | None = Field(None, allow_inf_nan=False, description="Seconds; default: the end")
    points: int = Field(2000, ge=2, description="At most this many values a trace")
    lead: list[int] = Field([], description="Indices of the leads; default: all")
    signal: list[Signal] = Field([], description="Default: raw and cleaned")


class WindowBeats(Schema):
    time_s: list[float]
    label: list[str]
    rr_ms: list[int | None] = Field(description="Since the beat before; null across unread time")


class QualitySpan(Schema):
    lead: int
    start_s: float
    stop_s: float
    grade: Literal["rhythm_only", "unreadable"]
    reason: str


class WindowMark(Schema):
    kind: str
    start_s: float
    stop_s: float
    text: str


class Window(Schema):
    """Traces are in mV, one list a lead, with null where samples are missing."""

    start_s: float
    stop_s: float
    fs: float
    revision: int
    leads: list[str]
    thinned: bool = Field(description="Each pair of values is the least and greatest of a run")
    time_s: list[float]
    raw: Trace | None = None
    cleaned: Trace | None = None
    removed: Trace | None = None
    beats: WindowBeats | None = Field(description="Null when there are too many to draw")
    quality: list[QualitySpan] = Field(description="What is not graded good")
    marks: list[WindowMark]


class NoiseTrend(Schema):
    start_s: float
    stop_s: float
    times_s: list[float]
    rms_mv: dict[str, list[float | None]] = Field(description="By kind; null where nothing is read")
