from typing import Any
from uuid import UUID

from django.http import HttpRequest
from ninja import File, Form, Router, Status, UploadedFile

from processing.errors import MissingOption

from .. import access
from ..jobs import services as jobs
from ..jobs.models import Job
from ..jobs.schemas import JobDetail
from ..problems import Problem
from . import schemas, services, uploads
from .models import PendingUpload, Recording

router = Router()


@router.post("/recordings", response={202: schemas.Received})
def upload(
    request: HttpRequest, files: File[list[UploadedFile]], form: Form[schemas.UploadForm]
) -> Status[Any]:
    """Upload one or more recordings, and queue a job for each.

    If none is accepted the answer is a 422 problem. With the code `missing_option` the files are
    kept: `fields` names what to send to POST /uploads/{upload}.
    """
    order = uploads.Order(form.given(), form.recipe_data(), form.title)
    outcome = uploads.receive(access.user(request), files, order)
    pending = [_question(waiting) for waiting in outcome.pending]
    refused = [{"name": n, "code": e.code, "detail": str(e)} for n, e in outcome.refused]
    rest: dict[str, Any] = {"pending": pending, "refused": refused}
    if accepted := [_accepted(job) for job in outcome.accepted]:
        return Status(202, accepted[0] | {"accepted": accepted} | rest)
    first: dict[str, Any] = {"code": "missing_option"} | [*pending, *refused][0]
    raise Problem(422, **first | rest)


@router.post("/uploads/{uuid:id}", response={202: schemas.Accepted})
def answer_upload(request: HttpRequest, id: UUID, body: schemas.Answer) -> Status[Any]:
    """Supply what an uploaded file did not say, without sending it again."""
    waiting = access.one(request, PendingUpload, id)
    try:
        return Status(202, _accepted(uploads.answer(waiting, body.given(), body.recipe)))
    except MissingOption as error:
        asked = {"upload": id, "fields": error.fields, "preview": error.preview}
        raise Problem(422, error.code, str(error), **asked) from error


@router.delete("/uploads/{uuid:id}", response={204: None})
def discard_upload(request: HttpRequest, id: UUID) -> None:
    """Remove an upload that waits for an answer."""
    access.one(request, PendingUpload, id).delete()


@router.get("/recordings/{uuid:id}", response=schemas.RecordingDetail)
def get_recording(request: HttpRequest, id: UUID) -> dict[str, Any]:
    return _detail(access.recording(request, id))


@router.patch("/recordings/{uuid:id}", response=schemas.RecordingDetail)
def relabel_recording(request: HttpRequest, id: UUID, body: schemas.Labels) -> dict[str, Any]:
    """Rename a recording, or set its patient label."""
    recording = access.recording(request, id)
    services.relabel(recording, body.name, body.patient_label)
    return _detail(recording)


@router.delete("/recordings/{uuid:id}", response={204: None})
def delete_recording(request: HttpRequest, id: UUID) -> None:
    """Remove a recording with its files, results and corrections. Its running jobs stop."""
    access.recording(request, id).delete()


@router.post("/recordings/{uuid:id}/jobs", response={202: JobDetail})
def submit_job(request: HttpRequest, id: UUID, body: schemas.Submission) -> Status[Job]:
    """Run a recipe on a recording. Earlier results are kept."""
    title = uploads.printable(body.title)
    return Status(202, jobs.clean(access.recording(request, id), body.recipe, title))


def _detail(recording: Recording) -> dict[str, Any]:
    history = list(services.cleanings(recording))
    summary = schemas.RecordingSummary.from_orm(recording).dict()
    return summary | {"job": history[0] if history else None, "jobs": history}


def _accepted(job: Job) -> dict[str, Any]:
    assert job.recording
    return {"id": job.recording.id, "name": job.recording.name, "job": job}


def _question(waiting: PendingUpload) -> dict[str, Any]:
    return {
        "upload": waiting.id,
        "name": waiting.name,
        "detail": waiting.question,
        "fields": waiting.missing,
        "preview": waiting.preview,
    }
