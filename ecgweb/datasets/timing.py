"""A timing table, laid over a dataset's recordings."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from django.db import transaction

from ecgweb.common.problems import Problem
from ecgweb.common.text import printable
from ecgweb.jobs.models import Job
from ecgweb.review import pseudonyms
from ecgweb.segments import measuring, saving
from ecgweb.segments.models import Source
from processing import InputError
from processing.segments.timing import Extent, Placed, Times, TimingTable, Unit, place

from . import copies, segment_changes, segment_names
from .models import Dataset, Member

MOST_LISTED = 500


@dataclass(frozen=True)
class Timing:
    dataset: Dataset
    members: list[Member]
    placed: Placed[Member]
    columns: list[dict[str, Any]]

    @property
    def names(self) -> list[str]:
        every = (name for spans in self.placed.spans.values() for name, _, _ in spans)
        return list(dict.fromkeys(map(printable, every)))

    def report(self) -> dict[str, Any]:
        """See `schemas.TimingReport`."""
        spans, faults = self.placed.spans, self.placed.faults
        return {
            "segments": len(self.placed.lines),
            "recordings": len(spans),
            "columns": self.columns,
            "names": self.names[:MOST_LISTED],
            "names_shared": set(self.names) <= set(self.dataset.shared_segment_names),
            "notes": self.placed.notes,
            "faults": [fault._asdict() for fault in faults],
            "without": [one.recording.name for one in self.members if one not in spans],
            "first_segments": [line._asdict() for line in self.placed.lines[:MOST_LISTED]],
        }

    @transaction.atomic
    def save(self, share_names: bool | None, by: str) -> None:
        """Each recording that the table gives segments loses those of the dataset's earlier one."""
        if not self.placed.spans:
            first = f" {self.placed.faults[0]}" if self.placed.faults else ""
            detail = f"No line of the table gives a segment.{first}"
            raise Problem(422, "no_segments", detail, faults=self.report()["faults"])
        for member in sorted(self.placed.spans, key=lambda member: member.recording_id):
            saving.replace(
                member.recording, Source.TIMING, self.placed.spans[member], self.dataset.pk
            )
            segment_changes.note(member.recording, by)
        if share_names is not None:
            segment_names.share(self.dataset, self.names, share_names, by)


def read(
    dataset: Dataset,
    table: TimingTable,
    times: Times | None,
    unit: Unit | None,
    utc_offset: str | None,
) -> Timing:
    """Raises MissingOption if the table's times can be read in more than one way."""
    found = dataset.members.select_related("recording", "job").defer("job__metrics")
    members = list(found.order_by("recording__name"))
    said = {row.recording for row in table.rows}
    names = {member: _names(member, said) for member in members}
    needs_clock = table.may_use_clock
    counted = set(copies.counted(dataset.pk).values_list("pk", flat=True))

    def extent_of(member: Member) -> Extent:
        if member.pk not in counted:
            raise InputError("it is a copy of another recording here, and so does not count.")
        return _extent(member, needs_clock)

    placed = place(table, names, extent_of, times, unit, utc_offset)
    return Timing(dataset, members, placed, table.layout.described())


def _names(member: Member, said: set[str]) -> list[str]:
    """A pseudonym counts only in full: its digits would pass for a participant's number."""
    one = member.recording
    parts = one.name.split("/")  # the first may be the study's folder, with a number of its own
    endings = ["/".join(parts[k:]) for k in range(len(parts))]
    own = [*endings, Path(one.file_names[0]).name, one.patient_label, one.external_id]
    return [*own, *said & {pseudonyms.name(one.pk)}]


def _extent(member: Member, needs_clock: bool) -> Extent:
    """A start that someone has set counts, and is in no known zone.

    Without a result, the file itself is asked.
    """
    recording = member.recording
    if recording.duration_s and not needs_clock:
        return Extent(recording.duration_s, None, recording.fs)
    try:
        if member.job and member.job.state == Job.State.DONE:
            result = measuring.corrected(member.job)
            as_read = measuring.corrected(member.job, revision=0)
            is_set = recording.start or result.cleaned.start != as_read.cleaned.start
            return Extent.of(result.cleaned, () if is_set else result.metrics["warnings"])
        with recording.opened() as signal:
            return Extent.of(signal, () if recording.start else signal.warnings)
    except FileNotFoundError:
        raise InputError("its files could not be read.") from None
