import numpy as np
import pytest

from processing import load
from processing.analysis.beats.peaks import Peaks
from processing.analysis.stage import _lower_untimed
from processing.core.result import UNMATCHED_MS, Beats, Grade
from processing.review.edits import AddBeat, DeleteBeat
from tests.processing.review.support import corrected

from .support import FS, band_noise, during, errors, heart, laid, marked_s, run, times, waves


@pytest.mark.parametrize("fs", [64, 100, 128, 199.9, 360, 499.31, 2000, 8000])
def test_every_beat_is_found_on_its_peak_at_any_rate(fs):
    mv, truth = heart(15, fs)
    found = run(mv, fs).r_peaks
    assert len(found) == len(truth.samples)
    assert np.abs(found - truth.samples).max() <= max(1, 0.003 * fs)


@pytest.mark.parametrize("bpm", [20, 35, 120, 200])
def test_slow_and_fast_hearts(bpm):
    mv, truth = heart(heart_rate_bpm=bpm)
    result = run(mv)
    assert errors(result, truth.samples) == 0
    assert not result.unreadable


def test_300_beats_a_minute():
    mv, truth = heart(heart_rate_bpm=150)
    assert errors(run(mv, 2 * FS), truth.samples, 2 * FS) == 0


@pytest.mark.parametrize(("gain", "offset_mv"), [(-1, 0), (0.05, 0), (1000, 0), (1, 300)])
def test_polarity_voltage_and_offset_move_no_peak(gain, offset_mv):
    mv, _ = heart()
    assert np.array_equal(run(gain * mv + offset_mv).r_peaks, run(mv).r_peaks)


def test_tall_t_waves_are_not_beats():
    mv, truth = heart()
    assert errors(run(mv + waves(mv, truth.samples / FS + 0.28, 0.04, 1.2)), truth.samples) == 0


@pytest.mark.parametrize("fault", ["noise", "flat", "missing", "dies"])
def test_one_good_lead_is_enough(fault):
    mv, truth = heart()
    bad = {
        "noise": band_noise(mv, 1, 15, 1.0),
        "flat": np.zeros_like(mv),
        "missing": np.full_like(mv, np.nan),
        "dies": np.where(during(mv, 0, 20), mv, band_noise(mv, 1, 100, 0.005)),
    }[fault]
    result = run(np.c_[bad, -0.6 * mv])
    assert errors(result, truth.samples) == 0
    assert not result.unreadable


def test_a_jolt_spoils_only_its_own_moment():
    mv, truth = heart()
    result = run(mv + 50 * during(mv, 20, 20.2))
    assert errors(result, truth.samples, ignored_s=[(19.8, 20.4)]) == 0
    assert np.abs(result.cleaned.samples()).max() < 3


def test_ectopic_beats_are_labelled():
    mv, truth = heart(120, leads=("II", "V1"), ventricular_share=0.06, supraventricular_share=0.06)
    result = run(mv)
    assert errors(result, truth.samples) == 0
    assert {"S", "V"} <= set(truth.labels)
    assert np.count_nonzero(result.beat_labels != truth.labels) <= 2


def test_a_classical_detector_keeps_its_places_and_gains_labels():
    mv, truth = heart(60, ventricular_share=0.1)
    result = run(mv, recipe="classic")
    assert np.array_equal(result.beat_labels == "V", truth.labels == "V")


def test_pacing_spikes_are_marked_and_kept_but_are_not_beats():
    mv, truth = heart(fs=500)
    at = truth.samples[1:] - 100
    result = run(mv + waves(mv, at / 500, 0.001, 3, 500) + np.sin(times(mv, 500)), 500)
    assert errors(result, truth.samples, 500) == 0
    assert [mark.start for mark in result.marks] == at.tolist()
    cleaned = result.cleaned.samples()[:, 0]
    assert cleaned[at] - cleaned[at - 5] == pytest.approx(3, abs=0.1)


@pytest.mark.parametrize("fs", [64, 128, 250, 1000])
def test_neither_a_qrs_nor_muscle_noise_is_a_pacing_spike(fs):
    mv, _ = heart(fs=fs)
    assert not marked_s(run(3 * mv + band_noise(mv, 20, 300, 0.2, fs), fs), "pacing_spike")


@pytest.mark.parametrize("so_far", [True, False])
def test_waves_of_like_height_do_not_take_turns_as_the_peak(so_far):
    none = np.empty(0, int)
    assert all(
        Peaks(none, none, none, ratio, True).is_upward(so_far) == so_far for ratio in (0.8, 1.25)
    )


def test_a_beat_that_starts_with_a_spike_is_paced():
    mv, truth = heart(fs=500)
    result = run(mv + waves(mv, truth.samples[::2] / 500 - 0.05, 0.001, -2, 500), 500)
    assert np.flatnonzero(result.beat_labels == "Q").tolist() == list(
        range(0, len(truth.labels), 2)
    )


@pytest.mark.parametrize(("at_s", "marked"), [(np.arange(1, 39, 1.0), 38), ([3, 4.7, 19, 33.3], 0)])
def test_spikes_without_capture_are_marked_only_if_they_keep_time(at_s, marked):
    mv, _ = heart(fs=500)
    result = run(mv + waves(mv, np.array(at_s), 0.001, 3, 500), 500)
    assert len(marked_s(result, "pacing_spike")) == marked


def test_a_small_split_qrs_leaves_the_peaks_to_a_taller_lead():
    mv, truth = heart()
    at_s = truth.samples / FS
    swing = 0.05 * np.sin(at_s)
    split = 0.15 * mv + waves(mv, at_s - 0.024, 0.007, 0.25 + swing)
    split += waves(mv, at_s + 0.024, 0.007, 0.25 - swing) - waves(mv, at_s, 0.007, 0.15)
    assert np.abs(run(np.c_[split, mv]).r_peaks - truth.samples).max() <= 1


@pytest.mark.parametrize(("bpm", "sigma_s"), [(35, 0.035), (55, 0.04), (75, 0.026), (110, 0.033)])
@pytest.mark.parametrize("gain", [1, -1])
def test_a_broad_smooth_qrs_with_a_flat_t_wave_is_a_beat(bpm, sigma_s, gain):
    noise, at_s = band_noise(heart()[0], 1, 100, 0.015), np.arange(0.7, 39.4, 60 / bpm)
    mv = waves(noise, at_s, sigma_s, 1.5) - waves(noise, at_s + 0.3, 0.06, 0.15) + noise
    result = run(gain * mv)
    assert errors(result, at_s * FS) == 0
    assert not result.unreadable


def test_a_t_wave_as_tall_as_its_broad_qrs_is_not_a_beat():
    mv, truth = heart()
    at_s = truth.samples / FS
    broad = mv + waves(mv, at_s, 0.02, 0.6) - waves(mv, at_s + 0.33, 0.05, 1.9)
    assert errors(run(broad), truth.samples) == 0


@pytest.mark.parametrize("gain", [1, 3])
def test_the_p_waves_of_a_standstill_are_not_beats_even_if_tall(gain):
    mv, truth = heart(60)
    start_s, stop_s = truth.samples[[20, 45]] / FS + 0.55
    still = waves(mv, np.arange(start_s + 0.2, stop_s, 0.85), 0.025, 0.25)
    still += band_noise(mv, 1, 100, 0.005)
    result = run(gain * np.where(during(mv, start_s, stop_s), still, mv))
    assert errors(result, np.delete(truth.samples, slice(21, 46))) == 0


def test_calibration_pulses_are_not_beats():
    noise = band_noise(heart()[0], 1, 100, 0.005)
    assert not len(run(noise + (times(noise) % 1 < 0.2)).r_peaks)


def steady_heart(fs):
    """A heart at 120 a minute with an RMSSD near 2 ms, and the times of its beats."""
    at_s = 0.6 + np.cumsum(np.random.default_rng(3).normal(0.503, 0.0015, 76))
    return laid(at_s, at_s, fs=fs), at_s


@pytest.mark.parametrize(("fs", "recipe"), [(130, "auto"), (500, "auto"), (130, "classic")])
def test_beats_are_timed_between_samples_so_a_low_rmssd_is_right(fs, recipe):
    mv, at_s = steady_heart(fs)
    result = run(mv, fs, recipe)
    assert np.abs(result.beat_times_s * fs - result.r_peaks).max() <= 0.5 + 1e-9
    assert np.std(result.beat_times_s - at_s) < 0.0004
    true_ms = 1000 * np.sqrt(np.mean(np.diff(at_s, 2) ** 2))
    assert result.metrics["hrv"]["rmssd_ms"] == pytest.approx(true_ms, abs=0.3)
    assert result.beats_table().rr_ms[1:].tolist() == pytest.approx(1000 * np.diff(at_s), abs=1.5)


def test_beat_times_outlast_saving_and_the_correction_of_other_beats(tmp_path):
    result = run(steady_heart(130)[0], 130)
    result.save(tmp_path)
    times_s = load(tmp_path).beat_times_s
    assert np.array_equal(times_s, result.beat_times_s)
    changes = [DeleteBeat(time_s=times_s[5]), AddBeat(time_s=20.1, label="V")]
    expected_s = np.sort(np.r_[np.delete(times_s, 5), 20.1])
    assert corrected(result, changes).beat_times_s == pytest.approx(expected_s, abs=1e-9)


@pytest.mark.parametrize("recipe", ["auto", "classic"])
def test_rmssd_is_right_or_withheld_as_noise_grows(recipe):
    mv, at_s = steady_heart(FS)
    true_ms = 1000 * np.sqrt(np.mean(np.diff(at_s, 2) ** 2))
    results = [run(mv + band_noise(mv, 5, 40, rms_mv), FS, recipe) for rms_mv in (0, 0.1, 0.25)]
    quiet, noisy, worst = (result.metrics["hrv"] for result in results)
    assert quiet["rmssd_ms"] == pytest.approx(true_ms, abs=0.3)
    assert noisy["rmssd_ms"] is None or noisy["rmssd_ms"] < true_ms + 3
    assert worst["rmssd_ms"] is None
    assert "timed" in worst["unavailable"]["rmssd_ms"]


def test_a_second_whose_beat_cannot_be_timed_is_not_good():
    errors_ms = np.array([0.5, 5, 5, UNMATCHED_MS], np.float16)
    beats = Beats(np.arange(4) * FS + 9, np.array(list("NNVN")), timing_error_ms=errors_ms)
    grades = np.array([[Grade.GOOD, Grade.UNREADABLE]] * 4, np.uint8)
    _lower_untimed(grades, beats, FS)
    assert grades.T.tolist() == [[0, Grade.RHYTHM_ONLY, 0, 0], [Grade.UNREADABLE] * 4]


def test_the_mark_keeps_its_place_where_one_lead_turns_from_r_to_s():
    mv, truth = heart()
    at_s = truth.samples / FS
    turned = np.arange(len(at_s)) % 8 >= 5
    first = waves(mv, at_s, 0.01, np.where(turned, 0, 1)) + band_noise(mv, 1, 100, 0.005)
    first -= waves(mv, at_s + 0.036, 0.01, np.where(turned, 0.9, 0.3))
    assert np.ptp(run(np.c_[first, mv]).beat_times_s - at_s) < 0.006
