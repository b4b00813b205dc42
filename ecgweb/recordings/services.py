"""What users do with their recordings."""

from collections.abc import Iterable, Iterator
from datetime import datetime

from django.db import transaction
from django.db.models import OuterRef, Q, QuerySet, Subquery

from processing.formats.exports.edf import as_recorded
from processing.formats.exports.files import zipped
from processing.lab.sample import sample_recording

from .. import pseudonyms, storage
from ..accounts.models import User
from ..audit import trail
from ..audit.models import Action
from ..datasets import withdrawal
from ..datasets.models import Reason
from ..jobs.models import Job
from ..problems import Problem
from ..text import printable
from . import uploads
from .models import Recording

SAMPLE_NAME = "Sample recording"


def listing(
    recordings: QuerySet[Recording],
    search: str = "",
    state: str | None = None,
    since: datetime | None = None,
) -> QuerySet[Recording]:
    """Those that match, each with the id of its newest cleaning job as `job_id`."""
    newest = Job.objects.filter(recording=OuterRef("pk"), kind=Job.Kind.CLEAN)
    if search := printable(search):
        named = Q(name__icontains=search) | Q(patient_label__icontains=search)
        recordings = recordings.filter(named | pseudonyms.matches(search, "id"))
    if state:
        recordings = recordings.alias(state=Subquery(newest.values("state")[:1]))
        recordings = recordings.filter(state=state)
    if since:
        recordings = recordings.filter(created_at__gte=since)
    return recordings.annotate(job_id=Subquery(newest.values("pk")[:1]))


def with_jobs(listed: Iterable[Recording]) -> list[tuple[Recording, Job | None]]:
    """Pair a page of `listing` with the jobs, in one query."""
    ids = {recording: vars(recording)["job_id"] for recording in listed}
    jobs = Job.objects.defer("metrics").in_bulk(ids.values())
    return [(recording, jobs.get(id)) for recording, id in ids.items()]


def cleanings(recording: Recording) -> QuerySet[Job]:
    """A recording's cleaning jobs, newest first."""
    return Job.objects.filter(recording=recording, kind=Job.Kind.CLEAN).defer("metrics")


@transaction.atomic
def relabel(recording: Recording, changes: dict[str, str], by: str) -> None:
    """Change the name, the patient label or both."""
    if changed := {key: text for key, text in changes.items() if text != getattr(recording, key)}:
        Recording.objects.filter(pk=recording.pk).update(**changed)
        vars(recording).update(changed)
        what = " and ".join(f"the {key.replace('_', ' ')}" for key in changed)
        trail.on_recording(recording, by, Action.CHANGED, what)


@transaction.atomic
def delete(recording: Recording, by: str, versions: str | None, reason: Reason) -> None:
    """No published version changes, or keeps a copy, without the owner's word."""
    copies = withdrawal.holding(recording)
    if not versions and (count := copies.count()):
        detail = (
            f"Published versions hold a copy of this recording ({count}). "
            "Say whether to keep those or to withdraw them."
        )
        raise Problem(409, "in_versions", detail)
    if versions == "withdraw":
        withdrawal.records(copies, reason, by)
    trail.on_recording(recording, by, Action.DELETED, "the recording")
    recording.delete()


def original(recording: Recording) -> Iterator[bytes]:
    names = enumerate(recording.file_names)
    return zipped({name: storage.blocks(recording.key(number)) for number, name in names})


def add_sample(owner: User) -> Job:
    """The synthetic recording, taken in as any upload is."""
    with storage.staging() as folder:
        with (folder / f"{SAMPLE_NAME}.edf").open("wb") as file:
            file.writelines(as_recorded(sample_recording()))
        outcome = uploads.take_in(owner, folder, uploads.Order())
    for _, error in outcome.refused:
        raise error
    (job,) = outcome.accepted
    Recording.objects.filter(jobs=job).update(is_synthetic=True)
    return job
