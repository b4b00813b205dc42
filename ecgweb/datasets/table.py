"""A dataset's recordings in one table, and the outliers among them.

With `masked`, names take no part in searching or sorting either, so neither can be used to guess.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from django.db.models import F, FloatField, Q, QuerySet
from django.db.models.fields.json import KT
from django.db.models.functions import Cast, Lower

from .. import pseudonyms
from ..jobs.models import Job
from . import figures, runs
from .figures import COLUMNS, KEYS
from .models import Dataset, Member

SORTS = [f"{sign}{key}" for key in ("name", "state", *KEYS) for sign in ("", "-")]
FEWEST_TO_JUDGE = 5
FENCE_IQR = 1.5  # Tukey's
MOST_POINTS = 200  # of the ordinary ones, and again of the outliers, in each plot
BATCH = 500


def ordered(
    dataset: Dataset, masked: bool, search: str = "", state: str | None = None, sort: str = "name"
) -> QuerySet[Member, Any]:
    """The ids of the matching members. Those that lack the figure come last either way."""
    members = dataset.members.all()
    figures.bring_up_to_date(members)
    if search:
        members = members.filter(_matches(search, masked))
    if state:
        members = runs.in_state(members, state)
    key = _sort_key(sort.removeprefix("-"), masked)
    first = key.desc(nulls_last=True) if sort.startswith("-") else key.asc(nulls_last=True)
    return members.order_by(first, "recording_id").values_list("pk", flat=True)


def _matches(search: str, masked: bool) -> Q:
    by_pseudonym = pseudonyms.matches(search, "recording__id")
    by_name = Q(recording__name__icontains=search) | Q(recording__patient_label__icontains=search)
    return by_pseudonym if masked else by_pseudonym | by_name


def _sort_key(key: str, masked: bool) -> Any:
    if key == "name":
        return F("recording_id") if masked else Lower("recording__name")
    return F("job__state") if key == "state" else Cast(KT(f"figures__{key}"), FloatField())


def rows(ids: Sequence[int], masked: bool) -> list[dict[str, Any]]:
    """See `schemas.Row`."""
    found = Member.objects.select_related("recording", "job").defer("job__metrics").in_bulk(ids)
    return [_row(found[id], masked) for id in ids if id in found]


def _row(member: Member, masked: bool) -> dict[str, Any]:
    recording = pseudonyms.recording(member.recording) if masked else member.recording
    error = member.job.error if member.job else member.error
    return {
        "id": recording.id,
        "name": recording.name,
        "pseudonym": pseudonyms.name(recording.id),
        "patient_label": recording.patient_label,
        "job_id": member.job_id,
        "state": member.job.state if member.job else Job.State.FAILED.value,
        "error": (pseudonyms.error(error) if masked else error) or None,
        "figures": {key: member.figures.get(key) for key in KEYS},
    }


def as_csv(ids: Sequence[int], masked: bool) -> Iterator[str]:
    about = ["pseudonym", *([] if masked else ["name", "patient_label"]), "state", "error"]
    yield figures.csv_line([*about, *KEYS])
    for first in range(0, len(ids), BATCH):
        for row in rows(ids[first : first + BATCH], masked):
            yield figures.csv_line([*(row[key] for key in about), *row["figures"].values()])


def spreads(dataset: Dataset, masked: bool) -> list[dict[str, Any]]:
    """See `schemas.Spread`."""
    figures.bring_up_to_date(dataset.members.all())
    measured = dataset.members.filter(is_measured=True).exclude(job=None).order_by("recording_id")
    found = list(measured.values_list("figures", "job", "recording", "recording__name"))

    def point(row: int, value: float) -> dict[str, Any]:
        _, job_id, id, name = found[row]
        return {"job_id": job_id, "name": pseudonyms.name(id) if masked else name, "value": value}

    return [
        {"key": c.key, "title": c.title, "unit": c.unit}
        | _spread(np.array([row[0].get(c.key, np.nan) for row in found], float), c, point)
        for c in COLUMNS
        if c.plotted
    ]


def _spread(values: Any, column: figures.Column, point: Any) -> dict[str, Any]:
    known = np.flatnonzero(np.isfinite(values))
    quartiles = np.percentile(values[known], [25, 50, 75]).tolist() if len(known) else None
    fences, beyond = None, np.zeros(len(known))
    if quartiles and len(known) >= FEWEST_TO_JUDGE:
        # Where most agree exactly, as at 100% analysable, a hair's difference is no outlier.
        reach = max(FENCE_IQR * (quartiles[2] - quartiles[0]), 10 ** (1 - column.decimals))
        fences = [quartiles[0] - reach, quartiles[2] + reach]
        beyond = np.maximum(fences[0] - values[known], values[known] - fences[1])
    furthest = known[np.argsort(-beyond, kind="stable")][: np.count_nonzero(beyond > 0)]
    return {
        "count": len(known),
        "quartiles": quartiles,
        "fences": fences,
        "outlier_count": len(furthest),
        "outliers": [point(k, float(values[k])) for k in furthest[:MOST_POINTS]],
        "others": [point(k, float(values[k])) for k in known[beyond <= 0][:MOST_POINTS]],
    }
