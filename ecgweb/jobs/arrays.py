"""Long float32 arrays on disk, in Zarr: written once from start to end, then read by range."""

from pathlib import Path

import numpy as np
import zarr
from zarr.codecs import BloscCodec

from processing.recording import RangeReader, Samples

CHUNK_VALUES = 1 << 18


class ArrayWriter:
    """Takes rows in pieces of any size, and writes only whole chunks until the last."""

    def __init__(self, path: Path, shape: tuple[int, ...]) -> None:
        self._chunk_rows = min(max(CHUNK_VALUES // int(np.prod(shape[1:])), 1), max(shape[0], 1))
        self._array = zarr.create_array(
            path,
            shape=shape,
            chunks=(self._chunk_rows, *shape[1:]),
            dtype="float32",
            fill_value=np.nan,
            compressors=BloscCodec(cname="zstd", clevel=1, shuffle="shuffle"),
        )
        self._held: Samples = np.empty((0, *shape[1:]), np.float32)
        self._written = 0

    def append(self, rows: Samples) -> None:
        held = np.concatenate([self._held, rows], dtype=np.float32)
        is_last = self._written + len(held) == self._array.shape[0]
        n = len(held) if is_last else len(held) - len(held) % self._chunk_rows
        if n:
            self._array[self._written : self._written + n] = held[:n]
        self._written, self._held = self._written + n, held[n:]


def reader(path: Path) -> RangeReader:
    array = zarr.open_array(path, mode="r")
    return lambda start, stop: np.asarray(array[start:stop])
