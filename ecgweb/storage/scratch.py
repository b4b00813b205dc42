"""Local folders for work in hand. Each is locked while in use, which tells it from a leftover."""

import fcntl
import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from django.conf import settings

JUST_MADE_S = 2  # a folder is locked a moment after it appears


@contextmanager
def staging() -> Iterator[Path]:
    """An empty folder in the data folder, removed afterwards or, after a crash, by the sweep."""
    folder = Path(tempfile.mkdtemp(dir=settings.DATA_DIR / "tmp"))
    lock = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(lock, fcntl.LOCK_SH)
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        os.close(lock)


def clear_leftovers() -> None:
    """Remove the folders of processes that have died."""
    for folder in (settings.DATA_DIR / "tmp").iterdir():
        with suppress(BlockingIOError, FileNotFoundError):
            lock = os.open(folder, os.O_RDONLY)
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                if time.time() - folder.stat().st_mtime > JUST_MADE_S:
                    shutil.rmtree(folder, ignore_errors=True)
            finally:
                os.close(lock)
