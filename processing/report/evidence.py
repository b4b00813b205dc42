"""The sections that tell how far the findings can be trusted, and how they came about."""

import json

import numpy as np

from processing.core import clock
from processing.core.result import GOOD_UV, Grade
from processing.core.wording import percent
from processing.metrics.error_bound import summarise_error_bound
from processing.metrics.noise import electrode_sentence
from processing.review.edits import REMARKS
from processing.review.review import Review

from .cover import Cover, stamp
from .strips import REASONS
from .tables import Section, cell, heading, number, table
from .text import MUTED, SMALL, Style, Text

NOISE_KINDS = ("wander", "hum", "motion", "muscle")
MAX_CORRECTIONS = 300
FINE_PRINT = Style(6.5, MUTED)


def quality(review: Review) -> Section:
    grades, reasons = review.quality.grades, review.quality.reasons
    rows = []
    for lead, name in enumerate(review.raw.leads):
        shares = np.bincount(grades[:, lead], minlength=len(Grade)) / len(grades)
        seconds = np.bincount(reasons[:, lead], minlength=max(REASONS) + 1)
        causes = [
            f"{words} {clock.duration(seconds[r])}" for r, words in REASONS.items() if seconds[r]
        ]
        rows.append([cell(name), *map(percent, shares), cell("; ".join(causes))])
    head = ["Lead", "Good", "Rhythm only", "Unreadable", "Causes"]
    yield heading("Signal quality")
    yield table(head, rows, [28, 16, 22, 21, 93], numeric=[1, 2, 3])
    if electrodes := electrode_sentence(review.draft.automatic.metrics["noise"]):
        yield Text(electrodes, SMALL)
    yield Text(
        "Where a lead is fit for rhythm only, do not judge its P waves, ST segments or T waves. "
        "Time in which no lead can be read counts in no figure.",
        SMALL,
    )
    yield Text(_error_bound(review), SMALL)


def _error_bound(review: Review) -> str:
    bound = summarise_error_bound(review.raw.leads, review.error_uv)
    if not review.rhythm.species.is_human:
        return "Error bound: none, since it was validated only in people."
    if bound is None:
        return "Error bound: none. Running the recording again with “auto” alone gives one."
    leads = "; ".join(
        f"{lead['lead']} {lead['median_uv']} ({lead['p95_uv']})"
        for lead in bound["leads"]
        if lead["median_uv"] is not None
    )
    if not leads:
        return "Error bound: none, since no lead can be read."
    return (
        f"Error bound in µV, as the median second (and the 95th percentile): {leads}. In 19 "
        "seconds of 20 the RMS error of the cleaned signal is within its bound. Time graded good "
        f"has a bound of {GOOD_UV} µV or less."
    )


def noise(review: Review) -> Section:
    found = review.draft.automatic.metrics["noise"]
    rows = [
        [
            cell(lead["lead"]),
            *(number(rms and 1000 * rms) for rms in map(lead["found_rms_mv"].get, NOISE_KINDS)),
            *(
                number(lead[key], 1)
                for key in ("snr_before_db", "snr_after_db", "qrs_height_change_percent")
            ),
            number(lead["st_level_change_uv"]),
        ]
        for lead in found["leads"]
    ]
    head = ["Lead", *(f"{kind.capitalize()}\nµV RMS" for kind in NOISE_KINDS)]
    head += ["SNR before\ndB", "SNR after\ndB", "QRS height\nchange, %", "ST level\nchange, µV"]
    mains = f" The hum is at {found['mains_hz']:g} Hz." if found["mains_hz"] else ""
    yield heading("Noise found, and what cleaning changed")
    yield table(head, rows, [28, *[17] * 4, *[21] * 4], numeric=range(1, 9))
    yield Text(
        f"All are estimates, made before any correction.{mains}",
        SMALL,
    )


def corrections(review: Review, cover: Cover) -> Section:
    edits = zip(review.draft.applied, cover.signatures, strict=True)
    made = [(edit, by) for edit, by in edits if not isinstance(edit, REMARKS)]
    if not made:
        yield Text(
            "No correction was made: the figures are those of the automatic analysis.", SMALL
        )
        return
    yield heading("Corrections")
    rows = [
        [str(s.number), cell(edit.description(review.clock)), cell(s.by), stamp(s.at)]
        for edit, s in made
    ]
    head = ["No.", "What", "By", "When"]
    yield table(head, rows[:MAX_CORRECTIONS], [12, 102, 30, 36], numeric=[0])
    if more := rows[MAX_CORRECTIONS:]:
        yield Text(f"And {len(more):,} more, which are in the result’s log of edits.", SMALL)


def processing(review: Review) -> Section:
    provenance = review.draft.automatic.metrics["provenance"]
    yield heading("Processing")
    yield Text(provenance["methods"], FINE_PRINT)
    lines = [
        f"Version: {provenance['software']} {provenance['version']}",
        f"Recipe: {json.dumps(provenance['recipe'], ensure_ascii=False)}",
        *(f"Input SHA-256: {digest}" for digest in provenance["input_sha256"]),
    ]
    yield Text("\n".join(lines), FINE_PRINT)
