"""The grid of a text file: its delimiter, where its numbers begin, and its header."""

import csv
import re
from collections import Counter
from dataclasses import dataclass, field
from enum import Enum, auto

from ...errors import InputError
from .. import labels
from ..source import EXPORT_ADVICE
from . import cells, stamps

SPACES = r"\s+"
SAMPLE_LINES = 3000
_BRACKETED = re.compile(r"[\[({]\s*(?:in )?([^\[\](){}]*?)\s*[\])}]")
_TIME_FORMAT = re.compile(r"[hmsdy:./ -]{5,}f*|(milli|micro|nano)?sec\w*|min\w*|sample.*|no_units")


class Holds(Enum):
    NOTHING = auto()
    NUMBERS = auto()
    STAMPS = auto()
    DATES = auto()
    TEXT = auto()


@dataclass
class Grid:
    delimiter: str  # a character, or SPACES
    quote: str
    first_line: int  # of the data
    rows: list[list[str]]  # the first rows of data, all of one width
    holds: list[Holds]
    preamble: list[str]  # the lines above the data, with the header
    usual_width: int  # the fields in most rows
    is_double_spaced: bool
    names: list[str] = field(default_factory=list)  # empty where a column has none
    units: list[str] = field(default_factory=list)

    def column(self, index: int) -> list[str]:
        return [row[index] for row in self.rows]


def split(line: str, delimiter: str, quote: str = '"') -> list[str]:
    if delimiter == SPACES:
        parts = re.findall(rf"{quote}[^{quote}]*{quote}|[^ \t]+", line)
    elif quote in line:
        reader = csv.reader(
            [line], delimiter=delimiter, quotechar=quote, skipinitialspace=delimiter != " "
        )
        parts = next(reader, [])
    else:
        parts = line.split(delimiter)
    return [cells.clean(part) for part in parts]


def find_grid(lines: list[str]) -> Grid:
    filled = [line for line in lines if line.strip(" \t,;|") and not line.startswith("#")]
    body = filled[len(filled) // 2 :: max(len(filled) // 200, 1)]
    quote = (
        "'" if sum(bool(re.search(r"(^|[\s,;])'", line)) for line in body) > len(body) / 2 else '"'
    )
    grid = _with_delimiter(lines, body, _delimiter(body, quote), quote)
    if grid.delimiter == "," and grid.usual_width <= 2 and _has_decimal_commas(grid, lines):
        grid = _with_delimiter(lines, body, ";", quote)
    _read_header(grid)
    return grid


def _delimiter(body: list[str], quote: str) -> str:
    """The one that leaves the most of the text in cells that are numbers or times."""

    def understood(delimiter: str) -> float:
        rows = [split(line, delimiter, quote) for line in body]
        known = (c for row in rows for c in row if _holds(c) not in (Holds.NOTHING, Holds.TEXT))
        return sum(sum(character.isdigit() for character in cell) for cell in known)

    present = [d for d in "\t;,|" if sum(d in line for line in body) > len(body) / 2]
    if any(re.search(r"\S[ \t]+\S", line) for line in body):
        widths = Counter(len(line.split(" ")) for line in body)
        is_exact = len(widths) == 1 and any("  " not in line and line[0] != " " for line in body)
        present.append(" " if is_exact and not any("\t" in line for line in body) else SPACES)
    return max(present, key=understood, default=";")


def _holds(cell: str) -> Holds:
    if cells.is_missing(cell):
        return Holds.NOTHING
    if stamps.is_date(cell):
        return Holds.DATES
    if cells.is_number(cell):
        return Holds.NUMBERS
    return Holds.STAMPS if stamps.is_stamp(cell) else Holds.TEXT


def _with_delimiter(lines: list[str], body: list[str], delimiter: str, quote: str) -> Grid:
    sample = [split(line, delimiter, quote) for line in body]
    width = Counter(map(len, sample)).most_common(1)[0][0] if sample else 0
    holds = [_mostly([row[k] for row in sample if k < len(row)]) for k in range(width)]
    rows = [split(line, delimiter, quote) for line in lines]
    fits = [_fits(row, holds) for row in rows]
    starts = (k for k, fit in enumerate(fits) if fit and _is_start(k, fits, rows, holds))
    if (first := next(starts, None)) is None:
        raise InputError(
            f"The file holds no table of numbers. An ECG as text has one sample a row and one "
            f"lead a column. {EXPORT_ADVICE}",
            "no_ecg",
        )
    if _is_numbered_header(rows[first], rows[first + 1 :]):
        first += 1
    while first and _is_missing_row(lines[first - 1], rows[first - 1]):
        first -= 1
    data = [row for row, fit in zip(rows[first:], fits[first:], strict=True) if fit]
    is_spaced = sum(not line.strip() for line in lines[first:]) >= max(0.9 * len(data), 3)
    pairs = zip(fits[first:], fits[first + 1 :], strict=False)
    is_spaced &= not any(one and two for one, two in pairs)
    return Grid(delimiter, quote, first, data, holds, lines[:first], width, is_spaced)


def _mostly(column: list[str]) -> Holds:
    counts = Counter(_holds(cell) for cell in column)
    del counts[Holds.NOTHING]
    if counts[Holds.NUMBERS] > counts[Holds.TEXT] / 4:
        del counts[Holds.TEXT]
    return counts.most_common(1)[0][0] if counts else Holds.NOTHING


def _fits(row: list[str], holds: list[Holds]) -> bool:
    """Whether a row is like the body of the table, and holds a value."""
    pairs = [
        (_holds(c), kind) for c, kind in zip(row, holds, strict=False) if kind is not Holds.TEXT
    ]
    is_like = all(Holds.NOTHING in pair or pair[0] is pair[1] for pair in pairs)
    return is_like and any(
        own is kind and own in (Holds.NUMBERS, Holds.STAMPS) for own, kind in pairs
    )


def _is_start(index: int, fits: list[bool], rows: list[list[str]], holds: list[Holds]) -> bool:
    """A number in a title is no start: a line of words that is no sample follows it soon."""
    later = [
        (row, fit)
        for row, fit in zip(rows[index + 1 : index + 13], fits[index + 1 :], strict=False)
    ]
    words = [row for row, fit in later if not fit and not all(map(cells.is_missing, row))]
    is_header_below = any(
        any(_names_something(cell) for cell in row) and not any(map(cells.is_number, row))
        for row in words
    )
    is_padded = sum(map(bool, rows[index])) == 1 < holds.count(Holds.NUMBERS)
    is_short = len(rows[index]) < len(holds) - holds.count(Holds.NOTHING) - holds.count(Holds.TEXT)
    return not (is_short or (words and (is_padded or (is_header_below and not any(fits[:index])))))


def _names_something(cell: str) -> bool:
    is_column = labels.kind_of(cell, "") in (labels.Kind.ECG, labels.Kind.UNNAMED)
    return is_column and bool(re.search(r"[^\W\d]", cell))


def _is_missing_row(line: str, row: list[str]) -> bool:
    return bool(line.strip()) and all(cells.is_missing(c) and c.strip("-*?") == c for c in row)


def _is_numbered_header(row: list[str], below: list[list[str]]) -> bool:
    """Whether "0,1,2" is the header that pandas gives to columns without names."""
    at = [k for k, cell in enumerate(row) if cell]
    if [row[k] for k in at] not in ([str(n + base) for n in range(len(at))] for base in (0, 1)):
        return False
    last = [
        other[at[-1]] for other in below if len(other) > at[-1] and cells.is_number(other[at[-1]])
    ]
    if len(last) < 20 or not row[0] or len(at) > 2:
        return len(last) >= 20 and row != below[0]
    if all("." in cell for cell in last):
        return len(at) > 1 or any(cell.endswith(".0") for cell in last)
    return min(cells.to_number(cell, ".") for cell in last) > 50


def _has_decimal_commas(grid: Grid, lines: list[str]) -> bool:
    """Whether rows such as -66,502 are one number. Whole numbers have no leading zero."""
    data = [line.strip() for line in lines[grid.first_line :] if line.strip()]
    if sum(
        bool(re.fullmatch(r"[-+−]?\d+(,\d+([eE][-+]?\d+)?)?", line)) for line in data
    ) < 0.9 * len(data):
        return False
    if any(re.match(r"[-−]0,|.*,0\d", line) for line in data):
        return True
    header = next((line for line in reversed(grid.preamble) if line.strip()), "")
    fractions = {line.partition(",")[2] for line in data}
    if len(header.split(",")) > 1 and not labels.is_unit(header.split(",")[1]):
        return False
    is_counting = len({line.partition(",")[0] for line in data}) == len(data)
    return (
        not is_counting
        and ("" in fractions or fractions >= set("123456789"))
        and max(map(len, fractions)) == 1
    )


def _read_header(grid: Grid) -> None:
    above = [line for line in grid.preamble if re.search(r"[^\W_]", line)]
    rows = [_header_cells(line, grid) for line in above[-2:]]
    units: list[str] = []
    if rows and _is_unit_row(rows[-1]):
        units = rows.pop()
    names = rows[-1] if rows and _is_name_row(rows[-1], grid) else []
    n_filled = max(k + 1 for k, kind in enumerate(grid.holds) if kind is not Holds.NOTHING)
    if names and len(names) == n_filled - 1 and _counts_rows(grid.column(0)):
        names = ["", *names]  # R leaves its row numbers without a name
    elif 1 < len(names) < n_filled and grid.delimiter == "," and _is_all_whole(grid):
        raise InputError(
            f"The header names {len(names)} columns but the rows hold {n_filled}, so commas may "
            "be both the separator and the decimal mark. Save the file with semicolons or tabs.",
            "ambiguous_file",
        )
    width = max(len(names), grid.usual_width)
    grid.rows = [(row + [""] * width)[:width] for row in grid.rows]
    grid.holds = (grid.holds + [Holds.NOTHING] * width)[:width]
    for name, unit in zip((names + [""] * width)[:width], units + [""] * width, strict=False):
        name, own_unit = _name_and_unit(name)
        grid.names.append(name)
        grid.units.append(own_unit or unit.strip("[](){} "))


def _header_cells(line: str, grid: Grid) -> list[str]:
    line = re.sub(r"^(#+|%|//) ?(?=[^,;\t])", "", line)
    row = split(line, grid.delimiter, "'" if line.lstrip().startswith("'") else '"')
    if grid.delimiter in (SPACES, " ") and len(row) != grid.usual_width:
        ways = (
            re.split(r"\s{2,}|\t", line.strip()),
            re.split(r"\s*[,;]\s*", line.strip()),
            re.findall(r"(?i)(?:lead )?\S+(?: \d\b)?(?: [\[(][^\])]*[\])])?", line),
        )
        row = next(
            ([cells.clean(c) for c in way] for way in ways if len(way) == grid.usual_width), row
        )
    if grid.usual_width == 1 and grid.delimiter == ";" and len(row) == 1:
        row = split(line, ",")[:1] if line.endswith(",") else row
    while row and not row[-1]:
        row.pop()
    return row


def _is_unit_row(row: list[str]) -> bool:
    bare = [cell.strip("[](){} ") for cell in row if cell]
    known = [labels.is_unit(cell) or bool(_TIME_FORMAT.fullmatch(cell.lower())) for cell in bare]
    is_named = any(labels.kind_of(cell, "") is labels.Kind.ECG and cell != "V" for cell in bare)
    has_unit = any(labels.is_unit(cell) and cell.lower() != "raw" for cell in bare)
    return has_unit and not is_named and sum(known) > len(known) / 2


def _is_name_row(row: list[str], grid: Grid) -> bool:
    """A title is too short to name the columns, and a key with its value holds a number."""
    n_filled = sum(kind is not Holds.NOTHING for kind in grid.holds)
    if any(
        _holds(cell) in (Holds.STAMPS, Holds.DATES) or cell.endswith(("=", ":")) for cell in row
    ):
        return False
    if grid.delimiter in (SPACES, " ") and len(row) > grid.usual_width:
        return False
    if any(re.fullmatch(r"[\d.,]{3,}( ?\w{1,5})?", cell) for cell in row):
        return False
    return len(row) >= min(n_filled, 2) or (n_filled == 2 and _counts_rows(grid.column(0)))


def _counts_rows(column: list[str]) -> bool:
    return column[:3] in (["0", "1", "2"], ["1", "2", "3"])


def _is_all_whole(grid: Grid) -> bool:
    return all(re.fullmatch(r"[-+]?\d*", cell) for row in grid.rows for cell in row[1:])


def _name_and_unit(text: str) -> tuple[str, str]:
    """ "II (mV)", "ecg [uV]", "ECG/mV", "ecg_mv" and "ECG in mV" each hold a unit."""
    text = re.sub(r"^'(?=[-=+@])", "", text)
    for match in _BRACKETED.finditer(text):
        if labels.is_unit(match[1]) or _TIME_FORMAT.fullmatch(match[1].lower()):
            return f"{text[: match.start()]}{text[match.end() :]}".strip(" _"), match[1]
    ending = re.fullmatch(r"(.+?)(?: in |[ _/,.-]+|(?<=[a-z])(?=[A-Z]))(\w+)", text)
    if ending and re.fullmatch(r"(?i)[mnuµμ]v|\w*volts?|[mnuµμ]?s|m?sec\w*|m?g", ending[2]):
        return (ending[1], ending[2]) if labels.is_unit(ending[2]) else (text, "")
    if re.fullmatch(r"(?i).+( in |/ ?)v|(ecg|ekg|voltage|signal)_v", text):
        return re.sub(r"(?i)( in | ?/ ?|_)v$", "", text), "V"
    return ("", text) if labels.mv_per(text) and text.upper() != "V" else (text, "")
