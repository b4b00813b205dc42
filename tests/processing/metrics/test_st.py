import json
from functools import cache

import numpy as np
import pytest

from processing import Recording
from processing.core.result import Beats, Grade
from processing.lab.synthetic import synthetic_ecg
from processing.review import edits as e
from tests.processing.review.support import corrected

from ..waves import faultless, st_shift_mv

FS, LENGTH_S, LEADS = 250, 600, ["II", "V5"]


@cache
def heart(bpm=70, length_s=LENGTH_S):
    truth = synthetic_ecg(length_s, FS, leads=LEADS, heart_rate_bpm=bpm, ventricular_share=0.03)
    return truth.recording.samples(), truth.beats


def planted(*shifts, added=0, labels=None, **options):
    """Each shift is (start_s, stop_s, mv), in V5 alone."""
    mv, beats = heart()
    mv = mv + added
    for shift in shifts:
        mv[:, 1] += st_shift_mv(beats, FS, len(mv), *shift)
    beats = beats if labels is None else Beats(beats.samples, labels)
    return faultless(Recording.from_array(mv, FS, LEADS), beats, **options)


def episodes(result, lead=1):
    return result.metrics["st"]["leads"][lead]["episodes"]


@pytest.mark.parametrize("mv", [-0.3, -0.12, 0.2])
def test_a_planted_episode_is_found_at_its_size_and_in_its_lead(mv):
    result = planted((200, 320, mv))
    (episode,) = episodes(result)
    assert episode["shift_uv"] == pytest.approx(1000 * mv, abs=8)
    assert [episode["start_s"], episode["stop_s"]] == pytest.approx([200, 320], abs=15)
    assert 200 < episode["peak_at_s"] < 320
    assert episodes(result, 0) == []
    assert result.metrics["st"]["episodes"] == 1
    json.dumps(result.metrics, allow_nan=False)


@pytest.mark.parametrize("shift", [(200, 320, -0.08), (200, 240, -0.3), (0, LENGTH_S, -0.2)])
def test_what_is_small_brief_or_the_patients_own_is_no_episode(shift):
    assert episodes(planted(shift)) == []


def test_the_level_is_that_of_the_signal():
    before, after = (planted(*s).metrics["st"]["leads"][1] for s in ([], [(0, LENGTH_S, -0.2)]))
    assert 0 < before["median_uv"] < 40
    assert after["median_uv"] == after["own_uv"] == pytest.approx(before["median_uv"] - 200, abs=2)
    assert after["measured_s"] == LENGTH_S


def test_an_episode_that_fills_most_of_a_recording_is_not_taken_for_the_own_level():
    (episode,) = episodes(planted((210, LENGTH_S, -0.2)))
    assert (episode["start_s"], round(episode["shift_uv"], -2)) == (210, -200)


def test_episodes_are_two_only_with_a_minute_between():
    assert len(episodes(planted((90, 180, -0.2), (210, 270, -0.2)))) == 1
    assert len(episodes(planted((90, 180, -0.2), (240, 300, -0.2)))) == 2


@pytest.mark.parametrize("hz", [0.05, 0.2, 0.33, 0.6])
def test_wander_that_the_recipe_left_makes_no_episode(hz):
    wander = np.sin(2 * np.pi * hz * np.arange(LENGTH_S * FS) / FS)[:, None]
    assert not planted(added=wander).metrics["st"]["episodes"]


def test_a_change_of_rate_makes_no_episode():
    (rest, slow), (effort, fast) = heart(55), heart(150, 180)
    samples = np.r_[slow.samples, len(rest) + fast.samples]
    signal = Recording.from_array(np.r_[rest, effort], FS, LEADS)
    st = faultless(signal, Beats(samples, np.r_[slow.labels, fast.labels])).metrics["st"]
    assert (st["episodes"], st["leads"][1]["measured_s"]) == (0, 780)


def test_only_time_graded_good_is_measured():
    grades = np.zeros((LENGTH_S, 2), np.uint8)
    grades[195:330, 1] = grades[30:, 0] = Grade.RHYTHM_ONLY
    ii, v5 = planted((200, 320, -0.3), grades=grades).metrics["st"]["leads"]
    assert (v5["episodes"], v5["measured_s"]) == ([], LENGTH_S - 135)
    assert (ii["episodes"], ii["measured_s"]) == (None, 30)  # too little to say "none"


def test_a_moment_of_noise_does_not_hide_an_episode():
    grades = np.zeros((LENGTH_S, 2), np.uint8)
    grades[240:255] = Grade.RHYTHM_ONLY
    assert len(episodes(planted((210, 285, -0.2), grades=grades))) == 1


def test_a_recipe_that_distorts_the_st_segment_rules_no_episode_out():
    st = planted(cautions=["A high-pass at 5 Hz distorts the ST segment."]).metrics["st"]
    assert (st["distorted"], st["episodes"]) == (True, None)


def test_it_follows_corrections():
    result = planted((200, 320, -0.2))
    assert episodes(corrected(result, [e.MarkUnreadable(start_s=195, stop_s=330)])) == []
    (inverted,) = episodes(corrected(result, [e.InvertLead(lead=1, inverted=True)]))
    assert inverted["shift_uv"] == -episodes(result)[0]["shift_uv"]


def test_beats_that_a_reviewer_calls_normal_are_measured():
    samples, labels = heart()[1].samples, heart()[1].labels.copy()
    inside = (samples > 190 * FS) & (samples < 330 * FS) & (labels == "N")
    labels[inside] = "Q"
    result = planted((200, 320, -0.2), labels=labels)
    assert episodes(result) == []
    after = corrected(result, [e.RelabelBeat(time_s=at / FS, label="N") for at in samples[inside]])
    assert episodes(after)[0]["shift_uv"] == pytest.approx(-200, abs=10)
    counts = [r.metrics["intervals"]["qt_ms"]["beats"] for r in (result, after)]
    assert counts[1] - counts[0] == inside.sum()
