"""Adding to the trails. `by` names the actor: see `access.actor`."""

import logging
from collections.abc import Callable, Collection
from datetime import timedelta
from typing import Any
from uuid import UUID

from django.db import Error
from django.db.models.signals import pre_delete
from django.dispatch import receiver
from django.utils import timezone

from ..accounts.models import User
from ..datasets.models import Dataset, Member
from ..groups.models import Group
from ..recordings.models import Recording
from .models import Action, Event

ONE_VISIT = timedelta(minutes=15)
ONE_CLICK = timedelta(seconds=10)

log = logging.getLogger(__name__)


def on_recording(
    recording: Recording, by: str, action: Action, what: str, within: Collection[UUID] | None = None
) -> None:
    """For its owner, and for the datasets that hold it: all, or those that are in `within`."""
    holders = Member.objects.filter(recording=recording.pk).values_list("dataset", flat=True)
    trails: list[dict[str, Any]] = [{"owner_id": recording.owner_id}]
    trails += [{"dataset_id": id} for id in holders if within is None or id in within]
    line = {"actor": by, "action": action, "what": what, "recording_id": recording.pk}
    Event.objects.bulk_create(Event(**line, **trail) for trail in trails)


def on_dataset(
    dataset: Dataset, by: str, action: Action, what: str, recording_id: UUID | None = None
) -> None:
    line = {"actor": by, "action": action, "what": what, "recording_id": recording_id}
    Event.objects.create(dataset_id=dataset.pk, **line)


def on_group(group: Group, by: str, action: Action, what: str) -> None:
    Event.objects.create(group_id=group.pk, actor=by, action=action, what=what)


def on_account(user: User, action: Action, what: str, by: str = "") -> None:
    Event.objects.create(owner=user, actor=by or user.username, action=action, what=what)


def recording_viewed(recording: Recording, by: str, within: Callable[[], Collection[UUID]]) -> None:
    def note() -> None:
        on_recording(recording, by, Action.VIEWED, "the recording", within())

    _once_a_visit(note, actor=by, recording_id=recording.pk)


def recording_downloaded(
    recording: Recording, by: str, what: str, within: Collection[UUID]
) -> None:
    """A page asks twice for a download: first only to learn whether it will be refused."""
    same = {"action": Action.DOWNLOADED, "actor": by, "what": what, "recording_id": recording.pk}
    if not Event.objects.filter(at__gt=timezone.now() - ONE_CLICK, **same).exists():
        on_recording(recording, by, Action.DOWNLOADED, what, within)


def dataset_viewed(dataset: Dataset, by: str) -> None:
    def note() -> None:
        on_dataset(dataset, by, Action.VIEWED, "the dataset")

    _once_a_visit(note, actor=by, dataset_id=dataset.pk, recording_id=None)


def _once_a_visit(note: Callable[[], None], **same: Any) -> None:
    """A page makes many calls; they count as one view."""
    recent = Event.objects.filter(action=Action.VIEWED, at__gt=timezone.now() - ONE_VISIT)
    if recent.filter(**same).exists():
        return
    try:
        note()
    except Error:
        log.warning("a view could not be added to the audit trail")  # a full disk hides no result


def hand_over(heir: User, **trail: UUID) -> None:
    """The trail of a deleted dataset or group passes to whoever deleted it."""
    Event.objects.filter(**trail).update(owner=heir)


@receiver(pre_delete, sender=User)
def _note_what_goes_with_a_user(instance: User, **_: Any) -> None:
    for member in Member.objects.filter(recording__owner=instance).select_related("dataset"):
        what = f"the recording, with the account of {instance.username}"
        on_dataset(member.dataset, "An administrator", Action.DELETED, what, member.recording_id)
