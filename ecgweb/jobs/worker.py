"""What a Celery worker does: run jobs, and sweep at start-up and on a timer."""

import logging
from importlib import import_module
from typing import Any

from celery import signals
from django.conf import settings
from django.db import connections

import processing
from processing.lab.sample import sample_recording

from ..celery import app
from ..recordings.uploads import expire_unanswered
from ..storage import garbage, scratch
from . import broker
from .attempt import Attempt
from .sweep import sweep
from .turns import claim_next

log = logging.getLogger(__name__)


@app.task(name=broker.RUN_TASK)
def run_job(job_id: str, queue: str) -> None:
    """Do one job of the queue: not always the one that rang. See `claim_next`."""
    if job := claim_next(queue):
        Attempt(job).run()


@signals.setup_logging.connect
def keep_our_logging(**_: Any) -> None:
    """Celery leaves logging alone when this signal has a receiver."""


@signals.worker_init.connect
def warm_up(**_: Any) -> None:
    """Import and compile before the pool forks, so that no job waits for it."""
    import_module("ecgweb.jobs.cleaning")
    sample = sample_recording()
    processing.process(processing.Recording.from_array(sample.samples(0, 5000), sample.fs))


@signals.worker_ready.connect
def start_sweeping(sender: Any, **_: Any) -> None:
    # On the worker's own event loop: it runs while every slot is busy, and needs no thread.
    _housekeeping()
    sender.timer.call_repeatedly(settings.JOB_STALE_S / 6, _housekeeping)
    log.info("worker %s ready, with %d slots", sender.hostname, settings.WORKER_SLOTS)


def _housekeeping() -> None:
    try:
        sweep()
        expire_unanswered()
        garbage.collect()
        scratch.clear_leftovers()
    except Exception:
        log.exception("the sweep failed; it will run again")
    finally:
        connections.close_all()  # a pool process forked later must not inherit one
