"""What a report must say that the signal does not know."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime


@dataclass(frozen=True)
class Signature:
    number: int
    by: str
    at: datetime | None  # withheld from some readers


@dataclass(frozen=True)
class Cover:
    patient_label: str
    recording_name: str
    reference: str  # finds this very result again
    made_at: datetime
    signatures: Sequence[Signature] = ()  # one for each of the review's edits, in their order


def stamp(at: datetime | None) -> str:
    return f"{at.astimezone(UTC):%Y-%m-%d %H:%M} UTC" if at else "–"
