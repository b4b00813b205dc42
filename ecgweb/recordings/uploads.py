"""From uploaded files to recordings with a queued job.

Each recording in an upload ends one of three ways: accepted whole, kept with a question, or
refused with nothing left behind.
"""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path
from typing import Any, cast

from django.core.files.uploadedfile import TemporaryUploadedFile
from django.db import transaction
from django.http import Http404
from django.utils import timezone
from ninja import UploadedFile

from processing import InputError, recipes
from processing.errors import MissingOption
from processing.formats import inspect
from processing.formats.discover import Found, find_recordings

from .. import storage
from ..accounts.models import User
from ..jobs import services as jobs
from ..jobs.models import Job
from ..storage import garbage
from .models import NAME_LENGTH, PendingUpload, Recording

ANSWER_WITHIN = timedelta(days=7)
LONGEST_FILE_NAME_BYTES = 255


@dataclass(frozen=True)
class Order:
    """How to read an upload's files, and what to run on them."""

    options: dict[str, Any] = field(default_factory=dict)
    recipe: jobs.RecipeData = "auto"
    title: str = ""


@dataclass
class Outcome:
    accepted: list[Job] = field(default_factory=list)
    pending: list[PendingUpload] = field(default_factory=list)
    refused: list[tuple[str, InputError]] = field(default_factory=list)  # with the file's name


def receive(owner: User, files: Sequence[UploadedFile], order: Order) -> Outcome:
    """Take in an upload. One bad recording in it stops none of the others."""
    recipes.parse(order.recipe)
    with storage.staging() as folder:
        for file in files:
            _stage(cast(TemporaryUploadedFile, file), folder)
        return take_in(owner, folder, order)


def take_in(owner: User, folder: Path, order: Order) -> Outcome:
    """Take in every recording in a staging folder."""
    outcome = Outcome()
    for found in find_recordings(folder):
        upload = PendingUpload(
            owner=owner,
            name=printable(found.main.stem) or "Recording",
            file_names=[path.relative_to(found.main.parent).as_posix() for path in found.files],
            size_bytes=sum(path.stat().st_size for path in found.files),
            options=order.options,
            recipe=order.recipe,
            title=printable(order.title),
        )
        try:
            _admit(upload, found, outcome)
        except InputError as error:
            outcome.refused.append((printable(found.main.name), error))
    if not (outcome.accepted or outcome.pending or outcome.refused):
        raise InputError("The upload holds no recording.", "no_recording")
    return outcome


def answer(upload: PendingUpload, options: dict[str, Any], recipe: jobs.RecipeData | None) -> Job:
    """Read a waiting upload with more options. If that fails, it keeps waiting as it was."""
    upload.options |= options
    if recipe:
        upload.recipe, upload.title = recipe, ""
    with upload.fetched() as path:
        recording = _described(upload, path)
    with transaction.atomic():
        waiting = PendingUpload.objects.select_for_update().filter(pk=upload.pk).first()
        if not waiting:
            raise Http404
        job = _accept(recording, upload)
        waiting.delete()
    return job


def expire_unanswered() -> None:
    PendingUpload.objects.filter(created_at__lt=timezone.now() - ANSWER_WITHIN).delete()


def printable(text: str) -> str:
    """A name without control characters, cut to what its column holds."""
    return "".join(c for c in text if c.isprintable()).strip()[:NAME_LENGTH]


def _stage(file: TemporaryUploadedFile, folder: Path) -> None:
    name = file.name or ""
    if len(name.encode()) > LONGEST_FILE_NAME_BYTES:
        raise InputError(f"A file's name is over {LONGEST_FILE_NAME_BYTES} bytes. Shorten it.")
    if (folder / name).exists():
        raise InputError(f"Two files are named {name!r}. Upload them one after the other.")
    shutil.move(file.temporary_file_path(), folder / name)
    file.close()


def _admit(upload: PendingUpload, found: Found, outcome: Outcome) -> None:
    if found.error:
        raise found.error
    try:
        recording = _described(upload, found.main)
    except MissingOption as error:
        upload.question = str(error).replace("\0", "")
        upload.missing, upload.preview = list(error.fields), error.preview
        with _stored(upload, found):
            upload.save()
        outcome.pending.append(upload)
    else:
        with _stored(upload, found):
            job = _accept(recording, upload)
        outcome.accepted.append(job)


def _described(upload: PendingUpload, path: Path) -> Recording:
    """The unsaved recording that the files hold. Raises InputError if they cannot be read."""
    summary = inspect(path, **upload.options)
    shared = ("id", "owner", "name", "file_names", "size_bytes", "options")
    return Recording(
        **{name: getattr(upload, name) for name in shared},
        format=summary.format,
        fs=summary.fs,
        leads=list(summary.leads),
        references=list(summary.references),
        n_samples=summary.n_samples,
    )


@contextmanager
def _stored(upload: PendingUpload, found: Found) -> Iterator[None]:
    """Store the files, then open the transaction in which the row that owns them is saved."""
    with garbage.writing(storage.originals(upload.id), upload.size_bytes) as claim:
        for number, path in enumerate(found.files):
            storage.backend().put(upload.key(number), path)
        with transaction.atomic():
            claim.confirm()
            yield


def _accept(recording: Recording, upload: PendingUpload) -> Job:
    recording.save(force_insert=True)
    return jobs.clean(recording, upload.recipe, upload.title)
