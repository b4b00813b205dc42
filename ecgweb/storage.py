"""Where files live in the data folder. Folders are named by id, never by what a user typed."""

import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from uuid import UUID

from django.conf import settings

ABANDONED_S = 24 * 3600


def scratch() -> Path:
    return settings.DATA_DIR / "tmp"


def originals(id: UUID) -> Path:
    """The files of a recording, or of an upload that waits to become one, as they came."""
    return settings.DATA_DIR / "originals" / str(id)


def results(job_id: UUID) -> Path:
    """Holds one folder for each attempt at the job."""
    return settings.DATA_DIR / "results" / str(job_id)


@contextmanager
def staging() -> Iterator[Path]:
    """An empty folder on the same disk as the rest, always removed afterwards."""
    with tempfile.TemporaryDirectory(dir=scratch()) as folder:
        yield Path(folder)


def remove(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)


def flush(folder: Path) -> None:
    """Force a folder's content to disk, before a database row promises that it is there."""
    for path in (*folder.rglob("*"), folder, folder.parent):
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def clear_abandoned_scratch() -> None:
    """Remove what a killed process left in scratch space."""
    for path in scratch().iterdir():
        try:
            if time.time() - path.stat().st_mtime > ABANDONED_S:
                remove(path) if path.is_dir() else path.unlink()
        except FileNotFoundError:
            continue
