"""Local folders for work in hand. Each is locked while in use, which tells it from a leftover."""

import fcntl
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from django.conf import settings


@contextmanager
def staging() -> Iterator[Path]:
    """An empty folder in the data folder, removed afterwards or, after a crash, by the sweep."""
    folder, lock = _locked_folder()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        os.close(lock)


def _locked_folder() -> tuple[Path, int]:
    """Until it is locked, a new folder looks like a leftover. If it is cleared, make another."""
    while True:
        folder = Path(tempfile.mkdtemp(dir=settings.DATA_DIR / "tmp"))
        with suppress(FileNotFoundError):
            lock = os.open(folder, os.O_RDONLY)
            fcntl.flock(lock, fcntl.LOCK_SH)
            if folder.exists():
                return folder, lock
            os.close(lock)


def clear_leftovers() -> None:
    """Remove the folders of processes that have died."""
    for folder in (settings.DATA_DIR / "tmp").iterdir():
        with suppress(BlockingIOError, FileNotFoundError):
            lock = os.open(folder, os.O_RDONLY)
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                shutil.rmtree(folder, ignore_errors=True)
            finally:
                os.close(lock)
