"""Small pieces of English for messages and the methods paragraph."""

from collections.abc import Sequence


def listed(words: Sequence[str]) -> str:
    """The words as a sentence lists them: "a, b and c"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
