import json

import numpy as np
import pytest

from processing import Recording, process
from processing.lab import curves
from processing.lab.preview import preview
from processing.lab.sample import sample_recording


@pytest.fixture(scope="module")
def recording():
    return sample_recording()


def test_it_shows_what_a_full_run_gives(recording):
    shown = preview(recording, "classic", 100, "V5")
    expected = process(recording, "classic").cleaned.samples(25_000, 27_500)[:, 2]
    np.testing.assert_allclose(shown["after"]["y"], expected, atol=1e-3)
    assert shown["after"]["x"][0] == 100
    assert shown["cautions"] == []


def test_the_response_is_that_of_the_linear_steps_together(recording):
    response = preview(recording, "classic")["response"]
    gain_db = np.interp([0.5, 10, 40], response["gain"]["x"], response["gain"]["y"])
    np.testing.assert_allclose(gain_db, [-6, 0, -6], atol=0.5)
    assert response["impulse"]["x"][np.argmax(response["impulse"]["y"])] == 0
    assert preview(recording, {"steps": [{"method": "median"}]})["response"] is None


def test_steps_that_distort_only_together_are_caught(recording):
    assert preview(recording, {"steps": [{"method": "gaussian"}]})["cautions"] == []
    (caution,) = preview(recording, {"steps": [{"method": "gaussian"}] * 4})["cautions"]
    assert "distorts the QRS complex" in caution


def test_a_gap_a_short_recording_and_a_start_past_the_end_give_strict_json(recording):
    assert None in preview(recording, "classic", 288)["after"]["y"]
    short = Recording.from_array(recording.samples(0, 100), 250)
    assert json.loads(json.dumps(preview(short, "classic", 1e6), allow_nan=False))["start_s"] == 0


def test_a_thinned_trace_keeps_its_spikes():
    thinned = curves.trace(np.eye(1, 80_001, 12_345)[0], 8000)
    assert len(thinned["y"]) <= curves.MOST_POINTS
    assert max(thinned["y"]) == 1
