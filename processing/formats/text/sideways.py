"""Tables that have one lead a row, as `savetxt` and MATLAB often leave them."""

import re
from collections.abc import Iterable
from itertools import zip_longest

from ... import limits
from ...errors import InputError

_WIDE = 500  # cells in a line, from which the samples must run along it


def delimiter(block: bytes) -> bytes | None:
    """What parts the samples, if the block ends in a line that is such a row."""
    line = block.rstrip().rpartition(b"\n")[2]
    return next((mark for mark in (b"\t", b";", b",", b" ") if line.count(mark) > _WIDE), None)


def turned(blocks: Iterable[bytes], mark: bytes) -> bytes:
    """The whole table with one sample a row."""
    data = bytearray()
    for block in blocks:
        data += block
        limits.check_in_memory(30 * len(data))
    lines = [line.strip() for line in bytes(data).split(b"\n") if line.count(mark) > _WIDE]
    # A list in one cell, after others that describe it, is a recording of its own.
    lists = [match[1] for line in lines if (match := re.match(rb"[^\[]+\[([^\[\]]{999,})", line))]
    if len(lines) > (1 if lists else limits.LEADS.value + 1):
        raise InputError(
            f"The table has {len(lines)} rows of over {_WIDE} values: it looks like a set of "
            "recordings, one a row. Save each apart, with one sample a row and one lead a column.",
            "many_recordings",
        )
    leads = (line.strip(b"[] ").split(None if mark == b" " else mark) for line in lists or lines)
    return b"".join(b";".join(row) + b"\n" for row in zip_longest(*leads, fillvalue=b""))
