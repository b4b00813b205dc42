"""The Celery app. A message only wakes a worker: see `ecgweb.jobs`."""

import os

from celery import Celery
from django.conf import settings

# Celery prefers these to its configuration, and they may be meant for another program.
for _name in ("BROKER_URL", "BROKER_READ_URL", "BROKER_WRITE_URL", "RESULT_BACKEND"):
    os.environ.pop(f"CELERY_{_name}", None)

BROKER_TIMEOUT_S = 3

app = Celery("ecgweb", include=["ecgweb.operations.worker"])
app.conf.update(
    # With no address Celery would try whatever broker runs on this machine.
    broker_url=settings.REDIS_URL or "memory://",
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    broker_transport_options={
        "socket_timeout": BROKER_TIMEOUT_S,
        "socket_connect_timeout": BROKER_TIMEOUT_S,
    },
    accept_content=["json"],
    task_ignore_result=True,
    # A worker takes a message whenever a slot is free. If it counted unacknowledged ones instead,
    # each job that ended while the broker was away would cost it a slot for good.
    worker_disable_prefetch=True,
    worker_prefetch_multiplier=0,
    worker_enable_remote_control=False,
    worker_hijack_root_logger=False,
    worker_cancel_long_running_tasks_on_connection_loss=False,
)
