"""A result as a file, streamed. It follows the reviewer's corrections."""

from collections.abc import Iterable

from django.http import StreamingHttpResponse
from django.utils.http import content_disposition_header

from processing.formats.exports import EXPORTS, SIGNAL_KINDS
from processing.review.events import Thresholds

from ..problems import Problem
from ..review.services import report, reviewed
from .models import Job

MENU = (
    ("report", "Report", "PDF"),
    ("edf", "Cleaned signal", "EDF+"),
    ("wfdb", "Cleaned signal", "WFDB with beats, zipped"),
    ("csv", "Cleaned signal", "CSV"),
    ("ishne", "Cleaned signal", "ISHNE"),
    ("beats", "Beats", "CSV"),
    ("quality", "Quality and marks", "CSV"),
    ("metrics", "Metrics and provenance", "JSON"),
)


def download(job: Job, kind: str, thresholds: Thresholds) -> StreamingHttpResponse:
    """Raises InputError, before the first byte, if the format cannot hold the result."""
    if kind == "report":
        return _attachment(job, [report(job, thresholds)], "-report.pdf", "application/pdf")
    if kind not in EXPORTS:
        known = ", ".join([*EXPORTS, "report"])
        raise Problem(404, "not_found", f"There is no such download. Choose from: {known}.")
    export = EXPORTS[kind]
    suffix = export.suffix if kind in SIGNAL_KINDS else f"-{kind}{export.suffix}"
    return _attachment(job, export.stream(reviewed(job).result), suffix, export.content_type)


def _attachment(
    job: Job, content: Iterable[bytes], suffix: str, content_type: str
) -> StreamingHttpResponse:
    """Named by the job's id, as the recording's name may be a patient's."""
    name = content_disposition_header(True, f"ecg-{job.id.hex[:8]}{suffix}")
    return StreamingHttpResponse(content, content_type, headers={"Content-Disposition": name})
