"""Long float32 arrays in Zarr: written once to a local folder, then stored and read by range."""

import asyncio
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from zarr.abc.buffer import Buffer
from zarr.buffer import cpu
from zarr.codecs import BloscCodec
from zarr.storage import MemoryStore

from processing.recording import RangeReader, Samples

from .. import storage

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
            config={"write_empty_chunks": True},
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


class _StoredFiles(MemoryStore):
    """Zarr's view of a stored array. Of a store's methods, reading needs only `get`."""

    def __init__(self, folder: str) -> None:
        super().__init__(read_only=True)
        self._folder = folder

    async def get(self, key: str, prototype: Any = None, byte_range: Any = None) -> Buffer:
        # A lost chunk raises. Zarr's own stores would pass it off as missing samples.
        content = await asyncio.to_thread(storage.read, f"{self._folder}/{key}")
        return cpu.Buffer.from_bytes(content)


def reader(folder: str) -> RangeReader:
    """Reads a stored array by range. It is opened when first read."""
    array = cache(lambda: zarr.open_array(_StoredFiles(folder), mode="r", zarr_format=3))
    return lambda start, stop: np.asarray(array()[start:stop])
