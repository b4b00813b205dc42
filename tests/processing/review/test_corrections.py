import json
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from processing.core import spans
from processing.core.recording import Mark
from processing.core.result import Grade, Quality, Reason
from processing.metrics.events import Thresholds
from processing.review import edits as e
from processing.review.aiming import aimed, with_beats_found
from processing.review.concurrency import collide
from processing.review.draft import Draft
from tests.processing.review.support import corrected

from ..conftest import FS, GAP_S, NOISE_S


@pytest.fixture
def beat_s(automatic):
    return (automatic.r_peaks / FS).tolist()


def pauses(review):
    return len(review.events(Thresholds()).found["pause"])


def test_beats_are_added_moved_deleted_and_relabelled(automatic, beat_s):
    between = beat_s[1] + 0.4
    edits = [
        e.AddBeat(time_s=between, label="S"),
        e.RelabelBeat(time_s=between + 0.05, label="V"),
        e.MoveBeat(time_s=beat_s[2], to_s=beat_s[2] + 0.02),
        e.DeleteBeat(time_s=beat_s[0] - 0.05),
        e.RelabelBeat(time_s=beat_s[3], label="Q"),
    ]
    result = corrected(automatic, edits)
    assert result.r_peaks[:4] / FS == pytest.approx(
        [beat_s[1], between, beat_s[2] + 0.02, beat_s[3]]
    )
    assert "".join(result.beat_labels[:5]) == "NVNQN"
    assert result.metrics["beats_by_class"]["V"] == automatic.metrics["beats_by_class"]["V"] + 1


def test_a_shape_is_relabelled_or_deleted_at_once(automatic, shapes):
    def counts(edit):
        return corrected(automatic, [edit], shapes).metrics["beats_by_class"]

    before = automatic.metrics["beats_by_class"]
    assert counts(e.RelabelShape(shape=1, label="S")) == before | {"V": 0, "S": 8}
    assert counts(e.RelabelShape(shape=0, label="Q", only="S")) == before | {"S": 0, "Q": 1}
    assert counts(e.DeleteShape(shape=1)) == before | {"V": 0}


def test_an_unreadable_span_leaves_the_metrics_and_the_events(review, automatic):
    edited = review(e.MarkUnreadable(start_s=39.5, stop_s=44.2))
    assert (pauses(review()), pauses(edited)) == (1, 0)
    assert edited.result.unreadable[0] == (39 * FS, 45 * FS)
    assert edited.result.metrics["analysable_s"] == automatic.metrics["analysable_s"] - 6
    assert edited.result.metrics["quality"]["leads"][0]["unreadable_s"] == 16
    assert (edited.quality.reasons[39:45] == Reason.REVIEWER).all()


def test_readable_reverses_unreadable(review, automatic):
    span = {"start_s": 30, "stop_s": 70}
    quality = review(e.MarkUnreadable(**span), e.MarkReadable(**span)).quality
    for part in ("grades", "reasons", "unreadable"):
        np.testing.assert_array_equal(getattr(quality, part), getattr(automatic.quality, part))


def test_noise_marked_readable_gets_its_beats_and_is_no_pause(review, automatic, truth):
    edited = review(with_beats_found(e.MarkReadable(start_s=55, stop_s=90), Draft(automatic)))
    assert edited.result.unreadable == [(GAP_S[0] * FS, GAP_S[1] * FS)]
    assert (edited.quality.grades[slice(*NOISE_S)] == Grade.RHYTHM_ONLY).all()
    hidden = truth.beats.samples[spans.contains(np.array([NOISE_S]) * FS, truth.beats.samples)]
    assert edited.beats.samples[edited.beats.labels == "Q"] == pytest.approx(hidden, abs=3)
    assert pauses(edited) == 1


def test_no_beat_is_looked_for_in_a_flat_line(automatic):
    quality = automatic.quality
    reasons = np.where(quality.reasons == Reason.MOTION, Reason.FLAT, quality.reasons)
    flat = replace(automatic, quality=Quality(quality.grades, reasons, quality.unreadable))
    assert not with_beats_found(e.MarkReadable(start_s=75, stop_s=90), Draft(flat)).beats_s


def test_a_dismissed_alarm_gives_its_beats_back(review, automatic):
    marks = (Mark("possible_fibrillation", 99 * FS, 104 * FS),)
    assert review(marks=marks).rhythm.labels.tolist().count("V") == 4
    edited = review(e.DismissAlarm(start_s=100, stop_s=101), marks=marks)
    assert (edited.result.marks, edited.result.metrics["beats_by_class"]["V"]) == ((), 7)


def test_inversion_and_start_reach_both_signals(review, raw, automatic):
    start = datetime(2026, 3, 1, 8, 15)
    edited = review(e.InvertLead(lead=1), e.SetStart(start=start))
    for now, before in ((edited.raw, raw), (edited.result.cleaned, automatic.cleaned)):
        np.testing.assert_array_equal(now.samples(), before.samples() * [1, -1])
        assert now.start == start
    assert review(e.InvertLead(lead=1), e.InvertLead(lead=1, inverted=False)).inverted_leads == []


def test_provenance_tells_of_corrections_but_holds_no_remark(review):
    remarks = [e.Note(time_s=5, text="Ms Doe dizzy"), e.Conclusion(text="Ms Doe is well")]
    assert "corrections" not in review(*remarks).result.metrics["provenance"]
    result = review(*remarks, e.InvertLead(lead=0)).result
    account = {"edits": 1, "by_kind": {"invert_lead": 1}, "inverted_leads": [0]}
    assert result.metrics["provenance"]["corrections"] == account
    assert "Doe" not in json.dumps(result.metrics)
    assert result.marks == (Mark("note", 5 * FS, 5 * FS, "Ms Doe dizzy"),)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (e.DeleteBeat(time_s=62), "no beat within 0.1 s of 0:01:02.0"),
        (e.AddBeat(time_s=82), "Mark it readable first"),
        (e.Note(time_s=121, text="Late"), "past the end of the recording, at 0:02:00"),
        (e.MarkReadable(start_s=61, stop_s=63), "samples of that span are missing"),
        (e.MarkReadable(start_s=80, stop_s=82, beats_s=[85]), "outside the span"),
        (e.RelabelShape(shape=9, label="V"), "no shape 9: there are 2"),
        (e.InvertLead(lead=2), "no lead 2: there are 2"),
        (e.DismissAlarm(start_s=0, stop_s=9), "No possible fibrillation"),
    ],
)
def test_an_impossible_edit_says_why(review, edit, message):
    with pytest.raises(e.ImpossibleEdit, match=message):
        review(edit)


def test_two_beats_cannot_share_a_place(review, beat_s):
    with pytest.raises(e.ImpossibleEdit, match="already a beat"):
        review(e.MoveBeat(time_s=beat_s[3], to_s=beat_s[4] - 0.05))


def test_aiming_names_the_exact_beat_and_snaps_to_the_peak(review, beat_s):
    edited = review(e.DeleteBeat(time_s=beat_s[5]))
    assert aimed(e.DeleteBeat(time_s=beat_s[4] + 0.06), edited).time_s == beat_s[4]
    snapped = aimed(e.AddBeat(time_s=beat_s[5] - 0.05, snap=True), edited)
    assert snapped.time_s == pytest.approx(beat_s[5], abs=0.013)


def test_edits_collide_only_on_the_same_thing(automatic, shapes, beat_s):
    wide_s = automatic.r_peaks[automatic.beat_labels == "V"][0] / FS
    related = [
        (e.DeleteBeat(time_s=beat_s[0]), e.RelabelBeat(time_s=beat_s[0], label="V")),
        (e.AddBeat(time_s=41.5), e.MoveBeat(time_s=beat_s[1], to_s=41.55)),
        (e.MarkUnreadable(start_s=70, stop_s=75), e.MarkReadable(start_s=74, stop_s=76)),
        (e.RelabelShape(shape=1, label="S"), e.DeleteBeat(time_s=wide_s)),
        (e.InvertLead(lead=0), e.InvertLead(lead=0, inverted=False)),
        (e.InvertLead(lead=1), e.InvertLead(lead=1)),
        (e.Conclusion(text="Normal"), e.Conclusion(text="Abnormal")),
        (e.SetStart(start=datetime(2026, 1, 1)), e.SetStart(start=datetime(2026, 1, 2))),
    ]
    draft = Draft(automatic, shapes)
    for k, (one, _) in enumerate(related):
        expected = [j == k for j in range(len(related))]
        assert [collide(one, other, draft) for _, other in related] == expected
        assert [collide(other, one, draft) for _, other in related] == expected
    assert not collide(*[e.Note(time_s=1, text="Dizzy")] * 2, draft)


TIMES = st.floats(0, 119)
SPANS = st.builds(
    lambda kind, start_s, length_s: kind(start_s=start_s, stop_s=start_s + length_s),
    st.sampled_from([e.MarkUnreadable, e.MarkReadable]),
    TIMES,
    st.floats(0.01, 40),
)
ANY_EDIT = st.one_of(
    SPANS,
    st.builds(e.AddBeat, time_s=TIMES),
    st.builds(e.MoveBeat, time_s=TIMES, to_s=TIMES),
    st.builds(e.RelabelBeat, time_s=TIMES),
    st.builds(e.RelabelShape, shape=st.integers(0, 1)),
)


@given(st.lists(ANY_EDIT, max_size=25))
def test_any_edits_leave_a_sound_result_and_the_automatic_one_untouched(automatic, shapes, edits):
    def parts():
        beats, quality = automatic.beats, automatic.quality
        return [array.tobytes() for array in (beats.labels, quality.grades, quality.unreadable)]

    before, possible = parts(), []
    for edit in edits:
        try:
            Draft(automatic, shapes).apply([*possible, edit])
        except e.ImpossibleEdit:
            continue
        possible.append(edit)
    result = corrected(automatic, possible, shapes)
    assert parts() == before
    assert (np.diff(result.r_peaks) > 0).all()
    lost_s = spans.from_mask((result.quality.grades == Grade.UNREADABLE).all(axis=1))
    np.testing.assert_array_equal(result.quality.unreadable, lost_s * FS)
    json.dumps(result.metrics, allow_nan=False)
