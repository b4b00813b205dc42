import csv
import io
import json

import numpy as np
import pytest

from ecgweb.cli import main
from processing import InputError, Recording
from processing.lab import measures
from processing.lab.compare import as_csv, compare
from processing.lab.setup import Setup
from processing.lab.synthetic import synthetic_ecg

HUM = [{"kind": "mains", "snr_db": 0}]


def run(recording=None, noise_recording=None, **data):
    setup = Setup.parse({"noise": HUM, "methods": ["none"], "duration_s": 12} | data)
    return json.loads(json.dumps(compare(setup, recording, noise_recording), allow_nan=False))


def test_measures_agree_with_arithmetic():
    truth = synthetic_ecg(20, 500)
    mv, peaks = truth.recording.samples()[:, 0], truth.beats.samples
    assert measures.snr_db(0.9 * mv + 5, mv) == pytest.approx(20)
    assert measures.prd_percent(0.9 * mv, mv) == pytest.approx(10)
    assert measures.wave_changes(0.9 * mv, mv, peaks, 500)["qrs_change_percent"] == pytest.approx(
        -10
    )
    raised = mv.copy()
    raised[peaks[:-1, None] + np.arange(35, 100)] += 0.1
    assert measures.wave_changes(raised, mv, peaks[:-1], 500)["st_change_uv"] == pytest.approx(100)
    assert measures.f1_percent(np.array([10, 20, 900]), np.array([15, 500]), 500) == 40


def test_methods_are_ranked_with_every_figure():
    notch, canceller, nothing = run(methods=["none", "lms", "iir_notch"])["rows"]
    assert [notch["name"], canceller["name"], nothing["name"]] == [
        "iir_notch",
        "lms (mains)",
        "none",
    ]
    assert nothing["snr_before_db"] == pytest.approx(0, abs=0.01)
    assert nothing["snr_gain_db"] == pytest.approx(0, abs=0.01)
    assert notch["mains_fall_db"] > 40
    assert notch["beat_f1_percent"] == 100
    assert canceller["excess_mse_mv2"] < canceller["mse_mv2"]
    assert canceller["learning"]["y"][0] > canceller["learning"]["y"][-1] + 15
    assert "learning" not in notch


def test_it_is_seeded():
    first, again, other = (run(noise=[{"kind": "muscle"}], seed=seed) for seed in (1, 1, 2))
    assert first["noisy"] == again["noisy"] != other["noisy"]


def test_a_canceller_given_the_noise_itself_is_marked_and_one_that_diverges_comes_last():
    wild = {"steps": [{"method": "lms", "reference": "noise", "mu": 1000}]}
    methods = [{"name": "=wild", "recipe": wild}, "nlms"]
    comparison = run(noise=[{"kind": "wander"}], methods=methods)
    given, failed = comparison["rows"]
    assert "the added noise itself" in given["remarks"][0]
    assert "diverge" in failed["error"]
    last = list(csv.DictReader(io.StringIO(as_csv(comparison))))[-1]
    assert (last["name"], last["snr_after_db"], last["remarks"]) == ("'=wild", "", failed["error"])


def test_a_stretch_of_a_recording_takes_recorded_noise_of_another_rate():
    recording = synthetic_ecg(60, 250, leads=("II", "V1")).recording
    tone = Recording.from_array(0.2 * np.sin(2 * np.pi * 80 * np.arange(9000) / 400), 400)
    comparison = run(recording, tone, noise=[{"kind": "recorded"}], lead="V1", start_s=30)
    assert comparison["lead"] == "V1"
    assert comparison["rows"][0]["mse_mv2"] == pytest.approx(0.02, rel=0.01)
    spectrum = comparison["noisy"]["spectrum"]
    assert spectrum["x"][np.argmax(spectrum["y"])] == 80


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"noise": []}, "noise is .*at least 1 item"),
        ({"noise": [{"kind": "hum"}]}, "no kind of noise 'hum'"),
        ({"noise": [{"kind": "mains", "hz": 200}]}, "200 Hz, but must be below 125"),
        (
            {"noise": [{"kind": "wander", "amplitude_mv": 0}]},
            "amplitude_mv is 0, but must be above",
        ),
        ({"noise": [{"kind": "recorded"}]}, "needs a recording of noise"),
        ({"methods": ["iir_noch"]}, "Did you mean 'iir_notch'"),
        ({"methods": ["rls"], "reference": "accelerometer"}, "no reference channel"),
        ({"duration_s": 1e9}, "duration_s is 1000000000.0, but must be at most 300"),
        ({"start_s": 55}, "ends at 67 s, but the recording lasts 60 s"),
        ({"start_s": 35}, "gap at 40.0 s"),
        ({"lead": "V9"}, "no lead 'V9'"),
        ({"sead": 1}, "no setting 'sead'"),
    ],
)
def test_an_impossible_setup_is_refused(data, message):
    mv = synthetic_ecg(60, 250).recording.samples()
    mv[10_000:10_100] = np.nan
    with pytest.raises(InputError, match=message):
        run(Recording.from_array(mv, 250), **data)


def test_the_command_compares_a_recipe_file_on_a_file(tmp_path, capsys):
    signal, recipe = tmp_path / "ecg.csv", tmp_path / "mine.json"
    np.savetxt(signal, synthetic_ecg(10, 250).recording.samples(), header="II", comments="")
    recipe.write_text('{"steps": [{"method": "iir_notch", "hz": 60}]}')
    words = ["compare", str(signal), "--fs", "250", "--unit", "mV", "--noise", "mains:hz=60"]
    assert main([*words, "--methods", "none", str(recipe), "--csv"]) == 0
    rows = csv.DictReader(io.StringIO(capsys.readouterr().out))
    assert [row["name"] for row in rows] == ["mine.json", "none"]
    assert main([*words, "--methods", "rhythm"]) == 0
    assert "distorts the ST segment" in capsys.readouterr().out
    assert main(["compare", "--noise", "mains:60"]) == 1
