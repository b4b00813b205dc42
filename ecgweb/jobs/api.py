from typing import Any
from uuid import UUID

from django.http import HttpRequest, HttpResponse, JsonResponse, StreamingHttpResponse
from ninja import Query, Router

from .. import access
from ..review.log import revision
from ..review.schemas import LeadQuery, ThresholdQuery
from ..review.services import reviewed
from . import downloads, schemas, services
from .models import Job
from .noise_trend import noise_trend
from .window import window

router = Router()


@router.get("/jobs/{uuid:id}", response=schemas.JobDetail)
def get_job(request: HttpRequest, id: UUID) -> Job:
    job = access.job(request, id)
    if job.kind == Job.Kind.CLEAN and job.state == Job.State.DONE and revision(job):
        job.metrics = reviewed(job).result.metrics
    return job


@router.post("/jobs/{uuid:id}/cancel", response=schemas.JobDetail)
def cancel_job(request: HttpRequest, id: UUID) -> Job:
    """Stop a job that is queued or running."""
    job = access.job(request, id)
    services.cancel(job)
    return job


@router.get("/jobs/{uuid:id}/signal", response=schemas.Window)
def get_signal(request: HttpRequest, id: UUID, query: Query[schemas.WindowQuery]) -> HttpResponse:
    """A window of the signal before and after cleaning, with its beats and quality."""
    # Sent as it is: validating so many numbers would take longer than reading them.
    body = window(access.result(request, id), query)
    return JsonResponse(body, json_dumps_params={"separators": (",", ":")})


@router.get("/jobs/{uuid:id}/noise", response=schemas.NoiseTrend)
def get_noise(request: HttpRequest, id: UUID, query: Query[LeadQuery]) -> dict[str, Any]:
    """The noise of each kind that was found in one lead, over time."""
    return noise_trend(access.result(request, id), query)


@router.get("/jobs/{uuid:id}/download/{kind}")
def download(
    request: HttpRequest, id: UUID, kind: str, query: Query[ThresholdQuery]
) -> StreamingHttpResponse:
    """The result as a file: csv, edf, wfdb (a zip), ishne, beats, quality, metrics or report.

    The thresholds are for the report's events.
    """
    return downloads.download(access.result(request, id), kind, query.thresholds())
