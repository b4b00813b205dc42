"""`ecgweb worker`: a Celery worker."""

import argparse
import os
import warnings

from ..environment import SetupError
from ..server import startup


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "It needs the server's REDIS_URL, DATABASE_URL and data folder."


def run(args: argparse.Namespace) -> int:
    if not os.environ.get("REDIS_URL"):
        raise SetupError("A worker needs REDIS_URL. `ecgweb serve` runs one of its own without it.")
    startup.start_django()

    from django.conf import settings

    from ..celery import app

    # Celery's advice for root names an option that this command does not have.
    warnings.filterwarnings("ignore", "You're running the worker with superuser privileges")
    worker = app.Worker(
        concurrency=settings.WORKER_SLOTS,
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    worker.start()
    return worker.exitcode or 0
