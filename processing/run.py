"""One call of `process`: its settings, its progress and what its stages tell each other."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from .recording import Mark, Recording
from .scratch import SampleFile

T = TypeVar("T")
Progress = Callable[[float, str], None]
"""Told the share done, from 0 to 1, and the stage. What it raises stops the run."""


@dataclass
class Run:
    original: Recording
    chunk_s: float = 300
    threads: int = 1
    scratch_dir: Path | None = None
    progress: Progress | None = None
    notes: list[str] = field(default_factory=list)  # sentences: what was lowered or skipped
    marks: list[Mark] = field(default_factory=list)
    _stage: tuple[str, float, float] = ("", 0, 0)
    _done: float = 0

    def begin(self, stage: str, until: float) -> None:
        """Start a stage that takes the share done from where it stands up to `until`."""
        self._stage = (stage, self._stage[2], until)
        self.advance(0)

    def advance(self, share: float) -> None:
        """Report how much of the present stage is done."""
        stage, first, last = self._stage
        self._done = max(self._done, first + share * (last - first))
        if self.progress:
            self.progress(self._done, stage)

    def ranges(self) -> Iterator[tuple[int, int]]:
        """The chunks [start, stop) in order, with progress reported after each."""
        n = self.original.n_samples
        size = max(round(self.chunk_s * self.original.fs), 1)
        for start in range(0, n, size):
            yield start, min(start + size, n)
            self.advance(min(start + size, n) / n)

    def map_chunks(self, work: Callable[[int, int], T]) -> Iterator[T]:
        """`work(start, stop)` for every chunk, in order, with only a few in hand at a time."""
        pending: deque[Future[T]] = deque()
        with ThreadPoolExecutor(self.threads) as pool:
            for start, stop in self.ranges():
                pending.append(pool.submit(work, start, stop))
                if len(pending) > self.threads:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()

    def store(self, signal: Recording) -> Recording:
        """Compute a lazy signal once, and keep its samples in scratch space."""
        file = SampleFile(len(signal.leads), self.scratch_dir)
        for block in self.map_chunks(signal.reader):
            file.append(block)
        return signal.with_reader(file.read)
