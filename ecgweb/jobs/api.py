from typing import Any
from uuid import UUID

from django.http import HttpRequest, HttpResponse, StreamingHttpResponse
from ninja import Query, Router

from .. import access, openapi
from ..audit import trail
from ..audit.models import Action
from ..groups.models import Role
from ..paging import Page, page
from ..review.log import revision
from ..review.schemas import LeadQuery, ThresholdQuery
from ..review.services import reviewed
from . import downloads, schemas, services
from .models import Job
from .noise_trend import noise_trend
from .window import window_json

router = Router()

POLL_AFTER_S = {"short": 1, "long": 3}


@router.get("/jobs", response=Page[schemas.JobRow])
def list_jobs(request: HttpRequest, query: Query[schemas.JobQuery]) -> Any:
    """Your own, newest first."""
    wanted = query.dict(include={"state", "kind", "recording"}) | {"created_at__gte": query.since}
    found = access.visible(request, Job).defer("metrics", "params")
    return page(found.filter(**{key: value for key, value in wanted.items() if value}), query)


@router.get("/jobs/{uuid:id}", response=schemas.JobDetail)
def get_job(request: HttpRequest, response: HttpResponse, id: UUID) -> Job:
    """While the job is queued or running, `Retry-After` says when to ask again."""
    job = access.job(request, id, Role.VIEWER)
    if job.is_active:
        response["Retry-After"] = POLL_AFTER_S[job.queue]
    if job.kind == Job.Kind.CLEAN and job.state == Job.State.DONE and revision(job):
        job.metrics = reviewed(job).result.metrics
    return job


@router.post("/jobs/{uuid:id}/cancel", response=schemas.JobDetail)
def cancel_job(request: HttpRequest, id: UUID) -> Job:
    """Stop a job that is queued or running."""
    job = access.job(request, id)
    services.cancel(job)
    if job.kind == Job.Kind.CLEAN and job.recording:
        what = "a job, by cancelling it"
        trail.on_recording(job.recording, access.actor(request), Action.CHANGED, what)
    return job


@router.get("/jobs/{uuid:id}/signal", response=schemas.Window)
def get_signal(request: HttpRequest, id: UUID, query: Query[schemas.WindowQuery]) -> HttpResponse:
    """A window of the signal before and after cleaning, with its beats and quality."""
    # Sent as it is: validating so many numbers would take longer than reading them.
    body = window_json(access.result(request, id, Role.VIEWER), query)
    return HttpResponse(body, content_type="application/json")


@router.get("/jobs/{uuid:id}/noise", response=schemas.NoiseTrend)
def get_noise(request: HttpRequest, id: UUID, query: Query[LeadQuery]) -> dict[str, Any]:
    """The noise of each kind that was found in one lead, over time."""
    return noise_trend(access.result(request, id, Role.VIEWER), query)


@router.get("/jobs/{uuid:id}/download/{kind}", openapi_extra=openapi.file_of(*downloads.TYPES))
def download(
    request: HttpRequest, id: UUID, kind: str, query: Query[ThresholdQuery]
) -> StreamingHttpResponse:
    """The result as a file: csv, edf, wfdb (a zip), ishne, beats, quality, metrics or report.

    The thresholds are for the report's events.
    """
    job = access.result(request, id, Role.VIEWER)
    file = downloads.download(job, kind, query.thresholds())
    assert job.recording
    access.note_download(request, job.recording, f"a result ({kind})")
    return file
