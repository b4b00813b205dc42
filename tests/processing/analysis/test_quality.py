import json

import numpy as np
import pytest

from processing.core.result import Grade, Reason

from .support import FS, band_noise, during, errors, heart, marked_s, run, times, waves


def test_a_clean_recording_is_good_throughout():
    result = run(heart()[0])
    assert (result.quality.grades == Grade.GOOD).all()
    assert not result.marks


@pytest.mark.parametrize("recipe", ["auto", "classic", "none"])
@pytest.mark.parametrize(
    ("band_hz", "reason"), [((0.5, 6), Reason.MOTION), ((20, 100), Reason.MUSCLE)]
)
def test_noise_alone_has_no_heart_rate(recipe, band_hz, reason):
    result = run(band_noise(heart()[0], *band_hz, 0.3), recipe=recipe)
    assert result.unreadable == [(0, 40 * FS)]
    assert (result.quality.reasons == reason).all()
    assert result.metrics["heart_rate"]["mean_bpm"] is None
    assert set(result.beat_labels) <= {"Q"}


def test_a_gap_stays_empty_and_is_marked_to_the_sample():
    mv, truth = heart()
    mv[2510:5030] = np.nan
    result = run(mv)
    assert np.array_equal(np.isnan(result.cleaned.samples()), np.isnan(mv))
    assert result.unreadable == [(2500, 5030)]
    assert (result.quality.reasons[10:21] == Reason.MISSING).all()
    assert errors(result, truth.samples, ignored_s=[(9.9, 20.2)]) == 0


def test_a_flat_line_is_a_lead_off_and_nothing_is_drawn_on_it():
    mv, _ = heart()
    result = run(np.where(during(mv, 10, 20), 1.7, mv))
    assert result.unreadable == [(10 * FS, 20 * FS)]
    assert (result.quality.reasons[10:20] == Reason.FLAT).all()
    assert np.array_equal(np.isnan(result.cleaned.samples()), during(mv, 10, 20))
    assert not result.marks


def test_clipped_peaks_leave_the_rhythm():
    mv, truth = heart()
    result = run(mv.clip(None, 0.5 * mv.max()))
    assert errors(result, truth.samples) == 0
    beating = np.unique(truth.samples // FS)
    assert np.mean(result.quality.reasons[beating] == Reason.CLIPPED) > 0.9
    assert not result.unreadable


@pytest.mark.parametrize("p_mv", [0, 0.15])
@pytest.mark.parametrize("stop_s", [28, 100, 120])
def test_asystole_is_a_finding_however_long(p_mv, stop_s):
    mv, truth = heart(120)
    start_s = truth.samples[24] / FS + 0.55
    stop_s = min(truth.samples[truth.samples < stop_s * FS][-1] / FS + 0.55, 120) + (stop_s == 120)
    still = waves(mv, np.arange(start_s + 0.2, stop_s, 0.85), 0.025, p_mv)
    still += band_noise(mv, 1, 100, 0.005)
    result = run(np.where(during(mv, start_s, stop_s), still, mv))
    ((first_s, last_s),) = marked_s(result, "possible_asystole")
    assert first_s == pytest.approx(start_s, abs=1)
    assert last_s == pytest.approx(min(stop_s, 120), abs=1)
    assert not result.unreadable
    inside = slice(int((start_s + 2) * FS), int((stop_s - 2) * FS))
    assert np.ptp(result.cleaned.samples()[inside]) > 0.9 * p_mv


def test_beats_lost_in_noise_are_not_a_pause():
    mv, _ = heart()
    result = run(np.where(during(mv, 15, 25), band_noise(mv, 1, 30, 1.0), mv))
    assert not marked_s(result, "possible_asystole")
    assert 8 <= np.diff(result.unreadable).sum() / FS <= 12


@pytest.mark.parametrize("height_mv", [0.15, 0.8])
def test_fibrillation_is_marked_and_left_as_recorded(height_mv):
    mv, _ = heart()
    t = times(mv)
    wave = height_mv * (1 + 0.4 * np.sin(3 * t)) * np.sin(2 * np.pi * 5.5 * t + 2 * np.sin(3.1 * t))
    result = run(np.where(during(mv, 12, 30), wave, mv))
    assert marked_s(result, "possible_fibrillation") == [pytest.approx((12, 30), abs=1)]
    assert not result.unreadable
    inside = slice(14 * FS, 28 * FS)
    assert np.std(result.cleaned.samples()[inside] - wave[inside]) < 0.03 * height_mv


@pytest.mark.parametrize("fs", [1, 20, 64, 499.31, 8000])
@pytest.mark.parametrize("n", [1, 2, 37, 700])
@pytest.mark.parametrize("value", [0.0, np.nan, np.inf, 1e30, "noise"])
def test_degenerate_input_gives_strict_json_and_no_beats(fs, n, value):
    noise = np.random.default_rng(0).standard_normal(n)
    result = run(noise if value == "noise" else np.full(n, value), fs)
    json.dumps(result.metrics, allow_nan=False)
    assert result.cleaned.samples().shape == (n, 1)
    assert value == "noise" or not len(result.r_peaks)


def test_an_amplifier_recovering_from_overload_is_not_asystole():
    mv, _ = heart()
    blocked = 5 * np.exp(-(times(mv) - 15).clip(0) / 2) + band_noise(mv, 1, 100, 0.003)
    result = run(np.where(during(mv, 15, 21), blocked, mv))
    assert not marked_s(result, "possible_asystole")
    assert result.unreadable


def test_asystole_is_seen_through_wander():
    mv, truth = heart()
    start_s, stop_s = truth.samples[[12, 22]] / FS + 0.55
    paused = np.where(during(mv, start_s, stop_s), band_noise(mv, 1, 100, 0.01), mv)
    result = run(paused + 0.7 * np.sin(2 * np.pi * 0.3 * times(mv)))
    assert len(marked_s(result, "possible_asystole")) == 1
    assert not result.unreadable


def test_unreadable_noise_is_not_flattened_into_a_line():
    noise = band_noise(heart()[0], 1, 10, 0.3)
    assert run(noise).cleaned.samples().std() > 0.85 * noise.std()


def _longest_readable_interval_s(result):
    peaks = result.r_peaks
    edges_passed = np.searchsorted(np.ravel(result.unreadable), peaks, side="right")
    return np.diff(peaks)[np.diff(edges_passed) == 0].max() / FS


def _dropped_out(mv, stop_s, step_mv):
    decay = step_mv * np.exp(-(times(mv) - 15).clip(0) / 0.8) * (times(mv) >= 15)
    return decay + np.where(during(mv, 15, stop_s), band_noise(mv, 1, 100, 0.003), mv)


@pytest.mark.parametrize("stop_s", [17.2, 18])
@pytest.mark.parametrize(("step_mv", "reason"), [(2.8, Reason.MOTION), (0, Reason.FLAT)])
def test_a_lead_that_drops_out_for_a_moment_yields_to_a_noisy_one(stop_s, step_mv, reason):
    mv, truth = heart()
    result = run(np.c_[_dropped_out(mv, stop_s, step_mv), mv + band_noise(mv, 1, 30, 0.15)])
    assert errors(result, truth.samples) == 0
    assert result.quality.grades[16, 0] == Grade.UNREADABLE
    assert result.quality.reasons[16, 0] == reason
    assert np.abs(np.diff(result.cleaned.samples(16 * FS, 17 * FS)[:, 0])).max() < 0.03


@pytest.mark.parametrize("stop_s", [16.5, 17.2, 18])
def test_a_short_overload_of_the_only_lead_is_not_a_pause(stop_s):
    assert _longest_readable_interval_s(run(_dropped_out(heart()[0], stop_s, 2.8))) < 2


@pytest.mark.parametrize("other_mv", [0.15, 0.5])
def test_noise_in_another_lead_does_not_fill_a_true_pause(other_mv):
    mv, truth = heart()
    start_s, stop_s = truth.samples[[17, 19]] / FS + 0.55
    paused = np.where(during(mv, start_s, stop_s), band_noise(mv, 1, 100, 0.005), mv)
    result = run(np.c_[paused + band_noise(mv, 1, 30, other_mv), paused])
    assert _longest_readable_interval_s(result) > 2.2


def test_a_short_time_without_beats_in_noise_is_not_a_pause():
    mv, truth = heart()
    start_s, stop_s = truth.samples[[17, 19]] / FS + 0.3
    result = run(np.where(during(mv, start_s, stop_s), band_noise(mv, 20, 100, 0.6), mv))
    assert _longest_readable_interval_s(result) < 2


@pytest.mark.parametrize("hz", [3, 5])
def test_ragged_fibrillation_is_marked_too(hz):
    mv, _ = heart()
    spectrum = np.fft.rfft(np.random.default_rng(0).standard_normal(len(mv)))
    wave = np.fft.irfft(spectrum * np.exp(-((np.fft.rfftfreq(len(mv), 1 / FS) - hz) ** 2) / 1.5))
    result = run(np.where(during(mv, 10, 32), 0.25 * wave[:, None] / wave.std(), mv))
    assert np.diff(marked_s(result, "possible_fibrillation")).sum() > 19


@pytest.mark.parametrize("hz", [0.1, 0.2, 0.3, 0.45])
def test_wander_is_found_and_removed_at_its_true_size(hz):
    mv, _ = heart(120)
    sway = 0.3 * np.sqrt(2) * np.sin(2 * np.pi * hz * times(mv) + 1)
    lead = run(mv + sway).metrics["noise"]["leads"][0]
    assert lead["found_rms_mv"]["wander"] == pytest.approx(0.3, rel=0.15)
    assert lead["removed_rms_mv"]["wander"] == pytest.approx(0.3, rel=0.15)


def test_a_small_lead_that_sways_with_the_breath_keeps_its_st_level():
    mv = 0.3 * heart(120)[0]
    noise = 0.07 * np.sin(2 * np.pi * 0.2 * times(mv)) + band_noise(mv, 5, 50, 0.012)
    result = run(mv + noise)
    assert (result.quality.grades == Grade.GOOD).mean() > 0.9
    assert result.metrics["st"]["leads"][0]["measured_s"] > 100
