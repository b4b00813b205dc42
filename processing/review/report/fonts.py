"""The Noto fonts, and a line of any script cut into runs that one font can set."""

import unicodedata
from functools import cache
from importlib.resources import files
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import uharfbuzz
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

FONT = "NotoSans"
JOINERS = {"\u200c", "\u200d"}
DROPPED = dict.fromkeys([0xAD, 0x200B, 0x200E, 0x200F, 0x61C, 0xFEFF, *range(0xFE00, 0xFE10)])


class Run(NamedTuple):
    text: str
    font: int  # its place in `fonts()`
    right_to_left: bool


@cache
def fonts() -> list[uharfbuzz.Font]:
    """In order of preference. The first is registered with ReportLab too, as FONT."""
    scripts, cjk = (Path(str(files(name))) for name in ("manimgx_fonts", "manimgx_fonts_cjk"))
    base = scripts / "NotoSans[wght].ttf"
    pdfmetrics.registerFont(TTFont(FONT, str(base)))
    others = [
        *sorted(scripts.glob("NotoSans[A-Z]*")),
        *cjk.glob("*.ttc"),
        *scripts.glob("NotoEmoji*"),
    ]
    loaded = [
        uharfbuzz.Font(uharfbuzz.Face(uharfbuzz.Blob.from_file_path(p))) for p in [base, *others]
    ]
    for font in loaded:
        font.set_variations({"wght": 400})
    return loaded


@cache
def _font_for(character: str) -> int | None:
    if unicodedata.category(character).startswith("C") and character not in JOINERS:
        return None
    return next(
        (k for k, font in enumerate(fonts()) if font.get_nominal_glyph(ord(character))), None
    )


def printable(text: str) -> str:
    """The text with each character that no font has, or that has no look, spelt as [U+XXXX]."""
    text = unicodedata.normalize("NFC", text.translate(DROPPED)).replace("\t", " ")
    return "".join(c if _font_for(c) is not None else f"[U+{ord(c):04X}]" for c in text)


def is_right_to_left(paragraph: str) -> bool:
    classes = (unicodedata.bidirectional(character) for character in paragraph)
    return next((kind != "L" for kind in classes if kind in ("L", "R", "AL")), False)


def runs(line: str, right_to_left: bool) -> list[Run]:
    """A printable line's runs, from left to right."""
    marked = zip(line, _fonts_of(line), _levels(line, right_to_left), strict=True)
    found = [
        (level, Run("".join(c for c, _, _ in group), font, level % 2 == 1))
        for (font, level), group in groupby(marked, key=lambda item: item[1:])
    ]
    for depth in (2, 1):
        groups = [(deep, list(g)) for deep, g in groupby(found, key=lambda run: run[0] >= depth)]
        found = [run for deep, group in groups for run in (group[::-1] if deep else group)]
    return [run for _, run in found]


def _fonts_of(line: str) -> list[int]:
    """Marks and joiners stay in the font of their letter, or it could not be shaped."""
    chosen: list[int] = []
    for character in line:
        attached = character in JOINERS or unicodedata.category(character).startswith("M")
        if attached and chosen and fonts()[chosen[-1]].get_nominal_glyph(ord(character)):
            chosen.append(chosen[-1])
        else:
            chosen.append(_font_for(character) or 0)
    return chosen


def _levels(line: str, right_to_left: bool) -> list[int]:
    """Embedding levels by Unicode's bidirectional algorithm (UAX 9), less its bracket pairing.

    Explicit embeddings never arise, since `printable` spells them out.
    """
    base = "R" if right_to_left else "L"
    kinds = _strong_or_number(line, base)
    sides = [base, *("R" if kind == "number" else kind for kind in kinds), base]
    levels: list[int] = []
    for kind, group in groupby(kinds):
        count = len(list(group))
        if kind == "neutral":
            before, after = sides[len(levels)], sides[len(levels) + count + 1]
            kind = before if before == after else base
        levels += [{"L": 2 * right_to_left, "R": 1, "number": 2}[kind]] * count
    return levels


def _strong_or_number(line: str, base: str) -> list[str]:
    classes = [unicodedata.bidirectional(character) for character in line]
    kinds, strong = [], base
    for k, kind in enumerate(classes):
        digits = [
            other in ("EN", "AN")
            for other in (classes[max(k - 1, 0)], classes[(k + 1) % len(line)])
        ]
        inside = 0 < k < len(line) - 1 and all(digits)
        if kind in ("L", "R", "AL"):
            strong = "L" if kind == "L" else "R"
            kinds.append(strong)
        elif (
            kind in ("EN", "AN")
            or (kind in ("CS", "ES") and inside)
            or (kind == "ET" and any(digits))
        ):
            kinds.append("L" if strong == "L" and kind != "AN" else "number")
        else:
            kinds.append(kinds[-1] if kind in ("NSM", "BN") and kinds else "neutral")
    return kinds
