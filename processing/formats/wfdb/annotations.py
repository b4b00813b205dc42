"""The MIT annotation format, as in annot(5): 16-bit words of a 6-bit code and a 10-bit value."""

import struct
from collections.abc import Iterator

BEAT_CODES = {"N": 1, "V": 5, "S": 9, "Q": 13}
NOISE, COMMENT, PACING_SPIKE = 14, 22, 26
_SKIP, _SUBTYPE, _TEXT = 59, 61, 63
_MOST = 0x3FF
END = b"\0\0"


def encode(code: int, after: int, subtype: int = 0, text: str = "") -> bytes:
    """One annotation, `after` samples from the one before it."""
    data = b""
    while after > _MOST:
        skip = min(after, 2**31 - 1)
        data += struct.pack("<3H", _SKIP << 10, skip >> 16, skip & 0xFFFF)
        after -= skip
    data += struct.pack("<H", code << 10 | after)
    if subtype:
        data += struct.pack("<H", _SUBTYPE << 10 | subtype & 0xFF)
    if note := text.encode("ascii", "replace")[:254]:
        data += struct.pack("<H", _TEXT << 10 | len(note)) + note + b"\0" * (len(note) % 2)
    return data


def comments(data: bytes) -> Iterator[tuple[int, str]]:
    """The time and text of each comment, up to the end or to where the file is cut off."""
    at = time = last_code = 0
    while at + 2 <= len(data) and (word := data[at] | data[at + 1] << 8):
        code, value = word >> 10, word & _MOST
        at += 2
        if code == _SKIP and at + 4 <= len(data):
            high, low = struct.unpack_from("<hH", data, at)
            time, at = time + (high << 16) + low, at + 4
        elif code == _TEXT:
            if last_code == COMMENT:
                yield time, data[at : at + value].rstrip(b"\0").decode("latin-1")
            at += value + value % 2
        elif code < _SKIP:
            time, last_code = time + value, code
