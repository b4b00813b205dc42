"""The doorbell."""

import logging
from uuid import UUID

import redis
from django.conf import settings
from django.utils import timezone
from kombu.exceptions import OperationalError

from ..celery import BROKER_TIMEOUT_S, app
from .models import Job

RUN_TASK = "ecgweb.run_job"

log = logging.getLogger(__name__)


def ring(job_id: UUID) -> bool:
    """Tell the workers about a job. If the broker does not answer, the sweep tries again."""
    try:
        with app.connection_for_write(transport_options={"max_retries": 0}) as connection:
            app.send_task(RUN_TASK, [str(job_id)], connection=connection, retry=False)
    except (OperationalError, redis.RedisError, OSError):
        log.warning("job %s: the broker did not answer; it stays queued", job_id)
        return False
    Job.objects.filter(pk=job_id).update(rung_at=timezone.now())
    return True


def waiting() -> int | None:
    """How many messages the broker holds for us, or None if it does not answer."""
    if not settings.REDIS_URL:
        return None
    try:
        with redis.Redis.from_url(
            settings.REDIS_URL,
            socket_timeout=BROKER_TIMEOUT_S,
            socket_connect_timeout=BROKER_TIMEOUT_S,
        ) as client:
            return client.llen(settings.JOB_QUEUE)
    except redis.RedisError:
        return None
