import uuid
from typing import Any

from django.db import models
from django.db.models.signals import post_delete
from django.dispatch import receiver
from django.urls import reverse

from .. import storage
from ..accounts.models import User
from ..recordings.models import Recording
from ..storage import garbage


class Job(models.Model):
    class Kind(models.TextChoices):
        CLEAN = "clean"
        COMPARE = "compare"
        IMPORT = "import"
        PUBLISH = "publish"

    class State(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        DONE = "done"
        FAILED = "failed"
        CANCELLED = "cancelled"

    class Queue(models.TextChoices):
        SHORT = "short"
        LONG = "long"

    ACTIVE = (State.QUEUED, State.RUNNING)

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    owner = models.ForeignKey(User, models.CASCADE, related_name="jobs")
    recording = models.ForeignKey(
        Recording, models.CASCADE, related_name="jobs", null=True, blank=True
    )
    kind = models.CharField(max_length=16, choices=Kind, default=Kind.CLEAN)
    queue = models.CharField(max_length=16, choices=Queue, default=Queue.SHORT)
    title = models.CharField(max_length=200)  # the recipe's name, for people
    params = models.JSONField()  # a cleaning job's is {"recipe": ...}

    state = models.CharField(max_length=16, choices=State, default=State.QUEUED, db_index=True)
    progress = models.FloatField(default=0)
    stage = models.CharField(max_length=100, blank=True)
    attempts = models.PositiveSmallIntegerField(default=0)
    error = models.TextField(blank=True)
    error_code = models.CharField(max_length=40, blank=True)
    metrics = models.JSONField(null=True, blank=True)  # what the work returned
    size_bytes = models.BigIntegerField(default=0)  # of what it stored

    created_at = models.DateTimeField(auto_now_add=True)
    rung_at = models.DateTimeField(null=True, blank=True)  # when the broker last took its message
    started_at = models.DateTimeField(null=True, blank=True, db_index=True)
    heartbeat_at = models.DateTimeField(null=True, blank=True)
    finished_at = models.DateTimeField(null=True, blank=True)

    is_masked = False  # true of the stand-in that a viewer gets: see `pseudonyms`

    class Meta:
        ordering = ["-created_at"]
        indexes = [models.Index(fields=["owner", "-created_at"])]

    def __str__(self) -> str:
        return f"Job {self.id}"

    def get_absolute_url(self) -> str:
        return reverse("jobs:page", args=[self.id])

    @property
    def is_active(self) -> bool:
        return self.state in self.ACTIVE

    @property
    def folder(self) -> str:
        """Where the latest attempt writes, and so where a finished job's result is."""
        return f"{storage.results(self.id)}/{self.attempts}"


@receiver(post_delete, sender=Job)
def _remove_files(instance: Job, **_: Any) -> None:
    """A signal, so that deleting a recording or a user takes the files along too."""
    garbage.discard(storage.results(instance.id))
