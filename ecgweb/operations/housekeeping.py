"""What every worker does at start-up and on a timer. Each chore is safe to run twice at once."""

import logging
from collections.abc import Callable
from datetime import timedelta

from django.conf import settings
from django.utils import timezone

from ..jobs.sweep import sweep
from ..recordings.models import Recording
from ..recordings.uploads import expire_unanswered
from ..storage import garbage, scratch
from . import sessions

log = logging.getLogger(__name__)


def apply_retention() -> None:
    """Delete the recordings that were uploaded longer ago than the retention period."""
    if not settings.RETENTION_DAYS:
        return
    before = timezone.now() - timedelta(days=settings.RETENTION_DAYS)
    for recording in Recording.objects.filter(created_at__lt=before)[:50]:
        log.info("recording %s: past the retention period; deleting it", recording.id)
        recording.delete()


CHORES: tuple[Callable[[], None], ...] = (
    sweep,
    expire_unanswered,
    apply_retention,
    sessions.forget_expired,
    garbage.collect,
    scratch.clear_leftovers,
)


def keep_house() -> None:
    for chore in CHORES:
        try:
            chore()
        except Exception as error:
            log.warning(
                "%s failed with %s; it will run again", chore.__name__, type(error).__name__
            )
