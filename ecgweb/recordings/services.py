"""What users do with their recordings."""

from django.db.models import OuterRef, Q, QuerySet, Subquery

from processing import InputError
from processing.formats.exports.edf import as_recorded
from processing.lab.sample import sample_recording

from .. import storage
from ..accounts.models import User
from ..jobs.models import Job
from . import uploads
from .models import Recording

SAMPLE_NAME = "Sample recording"


def listing(recordings: QuerySet[Recording], search: str = "") -> QuerySet[Recording]:
    """Those that match a search, each with the id of its newest cleaning job as `job_id`."""
    if search := uploads.printable(search):
        recordings = recordings.filter(
            Q(name__icontains=search) | Q(patient_label__icontains=search)
        )
    newest = Job.objects.filter(recording=OuterRef("pk"), kind=Job.Kind.CLEAN)
    return recordings.annotate(job_id=Subquery(newest.values("pk")[:1]))


def with_jobs(listed: QuerySet[Recording]) -> list[tuple[Recording, Job | None]]:
    """Pair a page of `listing` with the jobs, in one query."""
    ids = [vars(recording)["job_id"] for recording in listed]
    jobs = Job.objects.defer("metrics").in_bulk(ids)
    return [(recording, jobs.get(id)) for recording, id in zip(listed, ids, strict=True)]


def cleanings(recording: Recording) -> QuerySet[Job]:
    """A recording's cleaning jobs, newest first."""
    return Job.objects.filter(recording=recording, kind=Job.Kind.CLEAN).defer("metrics")


def relabel(recording: Recording, name: str | None, patient_label: str | None) -> None:
    """Change the name, the patient label or both; None leaves one as it is."""
    changes = {"name": name, "patient_label": patient_label}
    changes = {key: uploads.printable(text) for key, text in changes.items() if text is not None}
    if changes.get("name") == "":
        raise InputError("A recording's name cannot be empty.")
    Recording.objects.filter(pk=recording.pk).update(**changes)
    recording.refresh_from_db()


def add_sample(owner: User) -> Job:
    """The synthetic recording, taken in as any upload is."""
    with storage.staging() as folder:
        with (folder / f"{SAMPLE_NAME}.edf").open("wb") as file:
            file.writelines(as_recorded(sample_recording()))
        (job,) = uploads.take_in(owner, folder, uploads.Order()).accepted
    Recording.objects.filter(jobs=job).update(is_synthetic=True)
    return job
