"""Bringing Django up, for the commands that need it."""

import atexit
import fcntl
import os
import tempfile
from contextlib import ExitStack

from .. import environment
from ..storage import staging


def start_django() -> None:
    """Load the settings, with every temporary file kept inside the data folder."""
    import django

    os.umask(0o077)
    os.environ["DJANGO_SETTINGS_MODULE"] = "ecgweb.settings"
    django.setup()
    # Request bodies and decoded signals are patient data, and may be larger than /tmp.
    lifetime = ExitStack()
    os.environ["TMPDIR"] = tempfile.tempdir = str(lifetime.enter_context(staging()))
    process_id = os.getpid()  # a fork that exits must leave the folder to its parent
    atexit.register(lambda: os.getpid() == process_id and lifetime.close())


def migrate() -> None:
    """Bring the database up to date, one process at a time."""
    from django.core.management import call_command
    from django.db import OperationalError, connection

    with (environment.data_dir() / "migrate.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        try:
            connection.ensure_connection()
        except OperationalError as error:
            raise environment.SetupError(
                f"The database does not answer. Check DATABASE_URL.\n{error}"
            ) from error
        call_command("migrate", verbosity=0, interactive=False)
