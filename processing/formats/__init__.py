"""Readers and writers, one file a format."""

from collections.abc import Sequence
from os import PathLike

from ..recording import Recording


def read(
    path: str | PathLike[str],
    fs: float | None = None,
    unit: str | None = None,
    gain: float | None = None,
    baseline: float = 0,
    channels: Sequence[str] | None = None,
) -> Recording:
    raise NotImplementedError
