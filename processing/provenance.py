"""What is needed to make a result again."""

import hashlib
from pathlib import Path
from typing import Any

from .recipes import Recipe
from .recording import Recording
from .version import __version__


def provenance(recording: Recording, applied: Recipe, notes: list[str]) -> dict[str, Any]:
    """The input's digests, the resolved recipe and the version. File names stay out."""
    return {
        "software": "ecgweb",
        "version": __version__,
        "input_format": recording.format,
        "input_sha256": [_of_file(p) for p in recording.files] or [_of_samples(recording)],
        "preset": applied.preset,
        "recipe": applied.as_json(),
        "notes": notes,
    }


def _of_file(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _of_samples(recording: Recording) -> str:
    digest = hashlib.sha256()
    for _, block in recording.blocks():
        digest.update(block.tobytes())
    return digest.hexdigest()
