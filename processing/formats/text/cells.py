"""Single cells: whether one is a number, and how its column writes numbers."""

import math
import re
from collections.abc import Iterable

MISSING_WORDS = ("", "nan", "-nan", "na", "n/a", "#n/a", "#nv", "null", "none", "-", "--", "?", "*")
_NUMBER = re.compile(r"[-+]?(\d+|\d{1,3}([.,]\d{3})+)?([.,]\d*)?([eEdD][-+]?\d+)?")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_SPACED = re.compile(r"[-+]?[1-9]\d{0,2}([ '’\xa0\u202f\u2009]\d{3})+([.,]\d*)?")
_DASHES = str.maketrans("−–", "--")


def clean(cell: str) -> str:
    """Without the space and the quotes around it."""
    return cell.strip().strip("'\"").strip()


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING_WORDS or cell.lower().lstrip("+-") in ("inf", "infinity")


def is_number(cell: str) -> bool:
    """With either decimal mark."""
    plain = _plain(cell)
    return bool(re.match(r"[-+]?[.,]?\d", plain) and _NUMBER.fullmatch(plain))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that a column of numbers uses, or None if they are all whole.

    "1,011" beside "995" is over a thousand; beside "0,995" it is just over one.
    """
    numbers = [_plain(cell) for cell in cells if is_number(cell)]
    for mark, other in (".,", ",."):
        if any(mark in cell and other in cell[: cell.rindex(mark)] for cell in numbers):
            return mark
    marked = {mark: [cell for cell in numbers if mark in cell] for mark in ".,"}
    has_hundreds = any(re.fullmatch(r"[-+]?[1-9]\d\d", cell) for cell in numbers)
    for mark, other in (".,", ",."):
        if marked[mark] and len(marked[mark]) >= len(marked[other]):
            is_grouping = all(_GROUPED[mark].fullmatch(cell) for cell in marked[mark])
            has_two = any(cell.count(mark) > 1 for cell in marked[mark])
            return other if is_grouping and (has_hundreds or has_two) else mark
    return None


def to_number(cell: str, mark: str) -> float:
    """NaN for anything that is not a number."""
    plain, other = _plain(clean(cell)), "." if mark == "," else ","
    if _GROUPED[other].fullmatch(plain.partition(mark)[0]):
        plain = plain.replace(other, "")
    try:
        return (
            float(plain.replace(",", ".").lower().replace("d", "e"))
            if is_number(plain)
            else math.nan
        )
    except ValueError:
        return math.nan


def _plain(cell: str) -> str:
    cell = cell.translate(_DASHES)
    return re.sub(r"[^-+.,\d]", "", cell) if _SPACED.fullmatch(cell) else cell
