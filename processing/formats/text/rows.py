"""Blocks of lines as numbers. pandas does the plain cells, and the odd ones are done one by one."""

import io
import re
from collections import Counter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import cells, stamps
from .columns import Column, Plan, TimeColumn
from .grid import SPACES, Grid, Holds, split

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


class Rows(NamedTuple):
    values: NDArray[np.float32]  # (rows, signals)
    times: Floats | None  # in the time column's ticks
    events: list[tuple[int, str]]  # (row, text)


class RowParser:
    def __init__(self, grid: Grid, plan: Plan) -> None:
        self.grid, self.plan = grid, plan
        self.clock = stamps.Clock()
        self.n_bad_cells = self.n_blank_rows = 0
        self._count = self._counted = np.nan
        self._event_texts = {column.index: "" for column in plan.events}
        self._numeric = [
            *plan.signals,
            *([plan.time] if plan.time and not plan.time.is_stamps else []),
        ]
        marks = Counter(column.mark for column in self._numeric if column.mark)
        self._mark = marks.most_common(1)[0][0] if marks else "."
        self._is_one_column = grid.usual_width == 1 and not grid.is_double_spaced
        titles = {
            line.strip().encode() for line in grid.preamble[-2:] if re.search(r"[a-zA-Z]", line)
        }
        self._skipped = re.compile(
            rb"^(?:#(?![A-Z/0]{2,6}[!?]?(?:[\s,;]|$)).*%s)\n"
            % b"".join(b"|" + re.escape(title) for title in titles),
            re.MULTILINE,
        )

    def parse(self, block: bytes, is_last: bool) -> Rows:
        frame = self._frame(block)
        if any(frame[str(column.index)].dtype.kind not in "fiu" for column in self._numeric):
            block = self._skipped.sub(b"", block)  # comments, and a header that comes again
            frame = self._frame(block)
        values = np.empty((len(frame), len(self.plan.signals)), np.float32)
        is_bad = np.zeros(values.shape, bool)
        for place, column in enumerate(self.plan.signals):
            numbers, is_bad[:, place] = self._numbers(frame, column)
            values[:, place] = np.where(np.abs(numbers) < 1e30, numbers, np.nan)
        self._blank_short_rows(block, values, is_bad)
        times, keep = self._times(frame, values)
        if is_last:  # lines of words below the table
            good = np.flatnonzero(~is_bad.any(axis=1) & ~np.isnan(values).all(axis=1))
            end = good[-1] + 1 if len(good) else 0
            if times is None and is_bad[end:].any() and len(frame) - end < 50:
                keep[end:] = False
        if not keep.all():
            frame, values, is_bad = frame[keep], values[keep], is_bad[keep]
            times = None if times is None else times[keep]
        self.n_bad_cells += int(is_bad.sum())
        if self._is_one_column and (block.startswith(b"\n") or b"\n\n" in block):
            self.n_blank_rows += len(re.findall(rb"(?m)^\n", block))
        return Rows(values, times, self._events(frame))

    def _frame(self, block: bytes) -> Any:
        import pandas as pd

        grid, time = self.grid, self.plan.time
        kinds: dict[int, Any] = {column.index: object for column in self.plan.events}
        kinds |= {c.index: object for c in self._numeric if c.mark not in (None, self._mark)}
        if time and time.is_stamps:
            kinds |= {k: f"S{stamps.WIDTH}" for k in (time.index, time.date_index) if k is not None}
        separator = " " if grid.delimiter == SPACES else grid.delimiter
        header = separator.join(map(str, range(len(grid.holds)))).encode() + b"\n"
        quote = grid.quote.encode()
        if quote in block:  # a stray quote would swallow the lines after it
            block = b"\n".join(
                line.replace(quote, b"") if line.count(quote) % 2 else line
                for line in block.split(b"\n")
            )
        return pd.read_csv(
            io.BytesIO(header + block.replace(b"\0", b"?")),
            sep=grid.delimiter,
            quotechar=grid.quote,
            decimal=self._mark,
            usecols=sorted({*kinds, *(column.index for column in self._numeric)}),
            dtype={str(index): kind for index, kind in kinds.items()},
            na_values=list(cells.MISSING_WORDS),
            index_col=False,
            skipinitialspace=grid.delimiter not in (" ", "\t"),
            skip_blank_lines=not self._is_one_column,
            low_memory=False,
        )

    def _numbers(self, frame: Any, column: Column) -> tuple[Floats, Flags]:
        """The values, and which cells held something other than a number or a missing one."""
        series = frame[str(column.index)]
        if series.dtype.kind in "fiub":
            return series.to_numpy(np.float64), np.zeros(len(series), bool)
        codes, distinct = series.factorize()
        texts = [cells.clean(str(text)) for text in distinct] + [""]
        numbers = np.array([cells.to_number(text, column.mark or self._mark) for text in texts])
        is_bad = np.isnan(numbers) & ~np.array([cells.is_missing(text) for text in texts])
        return numbers[codes], is_bad[codes]

    def _blank_short_rows(self, block: bytes, values: NDArray[np.float32], is_bad: Flags) -> None:
        """With spaces between the columns, nothing tells which cell a short row lacks."""
        grid = self.grid
        if (
            grid.delimiter == SPACES
            and grid.holds[-1] is Holds.NUMBERS
            and np.isnan(values[:, -1]).any()
        ):
            widths = np.array([len(line.split()) for line in block.split(b"\n") if line.strip()])
            if len(widths) == len(values):
                is_short = widths < grid.usual_width
                is_bad[is_short] |= ~np.isnan(values[is_short])
                values[is_short] = np.nan

    def _times(self, frame: Any, values: NDArray[np.float32]) -> tuple[Floats | None, Flags]:
        """Each row's time, and which rows are samples. One with values but no time is."""
        if not (time := self.plan.time):
            return None, np.ones(len(frame), bool)
        if time.is_stamps:
            texts = _stamp_cells(frame, time)
            times = self.clock.seconds(texts)
            is_words = np.isnan(times)
            is_words[is_words] = [
                bool(re.search(rb"[a-zA-Z]{3}", t)) and t.lower() != b"nan" for t in texts[is_words]
            ]
        else:
            times, is_words = self._numbers(frame, time)
        is_untimed = np.isnan(times)
        is_words[is_untimed] |= np.isnan(values[is_untimed]).all(axis=1)
        return self._unwrapped(times, time.modulus) if time.modulus else times, ~is_words

    def _unwrapped(self, counts: Floats, modulus: int) -> Floats:
        valid = np.isfinite(counts)
        if not valid.any():
            return counts
        steps = np.nan_to_num(np.diff(counts[valid], prepend=self._count)) % modulus
        total = np.full(len(counts), np.nan)
        total[valid] = np.nan_to_num(self._counted) + np.cumsum(steps)
        self._count, self._counted = counts[valid][-1], total[valid][-1]
        return total

    def _events(self, frame: Any) -> list[tuple[int, str]]:
        """Where a column of events takes a new value other than nothing or zero."""
        events = []
        for column in self.plan.events if len(frame) else ():
            texts = frame[str(column.index)].fillna("").to_numpy(object)
            before = np.concatenate([[self._event_texts[column.index]], texts[:-1]])
            self._event_texts[column.index] = texts[-1]
            for row in np.flatnonzero(texts != before).tolist():
                text = cells.clean(texts[row])
                if text.lower().strip("0.,") not in ("", "false", "-1"):
                    events.append((row, f"{column.name} {text}" if cells.is_number(text) else text))
        return events


def _stamp_cells(frame: Any, time: TimeColumn) -> NDArray[np.bytes_]:
    def texts(index: int) -> NDArray[np.bytes_]:
        column = np.asarray(frame[str(index)]).astype(f"S{stamps.WIDTH}")
        return column.astype(f"S{np.strings.str_len(column).max(initial=1)}")

    if time.date_index is None:
        return texts(time.index)
    return np.strings.add(np.strings.add(texts(time.date_index), b" "), texts(time.index))


def without_cut_row(block: bytes, grid: Grid) -> tuple[bytes, bool]:
    """The last block without its empty rows, and without its last row if that is cut short."""
    whole, _, last = block.rpartition(b"\n")
    row = split(last.decode(), grid.delimiter, grid.quote)
    is_cut = False
    if last.strip(b" \t,;|") and last[:1] in b"-+.'\" 0123456789" and len(row) <= len(grid.holds):
        above = [cell for cell in grid.column(len(row) - 1)[:-1] if cell]
        decimals = {len(m[1]) if (m := re.search(r"[.,](\d*)$", cell)) else 0 for cell in above}
        own = len(m[1]) if (m := re.search(r"[.,](\d*)$", row[-1])) else 0
        is_short = len(row) <= max(
            k for k in range(grid.usual_width) if grid.holds[k] is not Holds.NOTHING
        )
        is_number = grid.holds[len(row) - 1] is Holds.NUMBERS
        is_cut = is_short or (
            is_number and bool(row[-1]) and own < min(decimals, default=0) and not row[-1].isalpha()
        )
    block = whole if is_cut else block
    end = block.find(b"\n", len(block.rstrip(b"\n \t,;|")))
    return (block if end < 0 else block[:end]) + b"\n", is_cut
