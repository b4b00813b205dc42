"""Bringing Django up, for the commands that need it."""

import fcntl
import os
import tempfile

from .. import environment


def start_django() -> None:
    """Load the settings, with every temporary file kept inside the data folder."""
    import django

    os.umask(0o077)
    # Request bodies and decoded signals are patient data, and may be larger than /tmp.
    os.environ["TMPDIR"] = tempfile.tempdir = str(environment.data_dir() / "tmp")
    os.environ["DJANGO_SETTINGS_MODULE"] = "ecgweb.settings"
    django.setup()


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
