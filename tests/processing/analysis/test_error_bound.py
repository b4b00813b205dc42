"""The error bound holds, "good" follows from it, and nothing false is shown in good time."""

import numpy as np
import pytest

from processing.analysis.model.network import load_weights
from processing.analysis.quality.regression import log_ratio
from processing.core.result import GOOD_UV, Grade, Reason
from processing.review.noisy_time import noisy_spans

from .support import FS, band_noise, during, heart, marked_s, run, times

MOTION_HZ, MUSCLE_HZ = (0.7, 8), (15, 100)


def error_uv(result, mv):
    error = result.cleaned.samples() - run(mv).cleaned.samples()
    return 1000 * error.reshape(-1, FS).std(axis=1)


def swelling(mv, band_hz, seed):
    """Noise that comes and goes, from a tenth of the heart's RMS to more than all of it."""
    envelope = 0.35 * np.exp(1.3 * np.sin(0.45 * times(mv) + seed))
    return band_noise(mv, *band_hz, mv.std(), seed=seed) * envelope


def test_numpy_gives_what_pytorch_gave():
    saved = load_weights("error_bound")
    assert np.ptp(saved["example.log_ratio"]) > 0.3
    np.testing.assert_allclose(
        log_ratio(saved["example.features"]), saved["example.log_ratio"], atol=1e-4
    )


@pytest.mark.parametrize("band_hz", [(0.05, 0.6), MOTION_HZ, MUSCLE_HZ])
def test_the_bound_holds_and_is_tight(band_hz):
    mv, _ = heart(120)
    result = run(mv + swelling(mv, band_hz, 1))
    true, bound = error_uv(result, mv), result.error_uv[:, 0]
    assert np.mean(true <= bound) > 0.85
    assert np.median(bound / np.maximum(true, 10)) < 3.2


def test_each_lead_has_its_own_bound_and_none_where_it_is_unreadable():
    mv, _ = heart()
    noisy = np.where(during(mv, 10, 20), np.nan, mv + band_noise(mv, *MOTION_HZ, 0.15))
    result = run(np.c_[mv, noisy])
    assert result.error_uv.shape == (40, 2)
    assert np.array_equal(np.isnan(result.error_uv), result.quality.grades == Grade.UNREADABLE)
    assert np.isnan(result.error_uv[10:20, 1]).all()
    assert result.error_uv[:, 0].max() < 30 < np.nanmin(result.error_uv[:, 1])


def test_good_means_a_bound_within_the_limit_under_every_recipe():
    mv, _ = heart(60)
    noisy = mv + 0.8 * swelling(mv, MOTION_HZ, 1) * during(mv, 30, 60)
    result = run(noisy)
    wide = result.error_uv > GOOD_UV
    assert 0.2 < wide.mean() < 0.9
    assert (result.quality.grades[wide] == Grade.RHYTHM_ONLY).all()
    added_uv = 1000 * (noisy - mv).reshape(-1, FS).std(axis=1)
    assert (result.quality.reasons[added_uv > 1.5 * GOOD_UV] == Reason.MOTION).all()
    assert (result.quality.reasons[added_uv == 0] == Reason.NONE).all()
    assert np.array_equal(run(noisy, recipe="classic").quality.grades, result.quality.grades)


def test_tall_waves_widen_the_bound_but_are_not_called_noise():
    mv, _ = heart(60)
    tall, noisy = run(8 * mv).quality, run(mv + band_noise(mv, *MOTION_HZ, 0.15)).quality
    assert np.mean(tall.grades == Grade.RHYTHM_ONLY) > 0.5
    assert not len(noisy_spans(tall, FS))
    assert np.diff(noisy_spans(noisy, FS)).sum() > 50 * FS


@pytest.mark.parametrize(
    "methods", [[], ["median"], ["auto", "median"], ["median", "auto"], ["auto", "auto"]]
)
def test_a_recipe_that_is_not_auto_alone_has_no_bound_and_says_so(methods):
    result = run(heart(10)[0], recipe={"steps": [{"method": name} for name in methods]})
    assert result.error_uv is None
    assert "No error bound" in result.metrics["provenance"]["methods"]


def test_auto_states_the_limit_of_good_with_any_detector():
    result = run(heart(10)[0], recipe={"steps": [{"method": "auto"}], "detector": "pan_tompkins"})
    assert np.isfinite(result.error_uv).all()
    assert f"{GOOD_UV} µV" in result.metrics["provenance"]["methods"]


def test_a_wide_bound_does_not_hide_asystole():
    mv, truth = heart()
    start_s, stop_s = truth.samples[[12, 22]] / FS + 0.55
    paused = np.where(during(mv, start_s, stop_s), 0, mv) + band_noise(mv, 1, 30, 0.03)
    result = run(5 * paused)
    assert (result.error_uv[int(start_s) + 2 : int(stop_s) - 1] > GOOD_UV).all()
    assert len(marked_s(result, "possible_asystole")) == 1
    assert not result.unreadable


@pytest.mark.parametrize("band_hz", [MOTION_HZ, (3, 25)])
def test_no_twitch_in_a_pause_is_shown_as_a_qrs_in_good_time(band_hz):
    mv, truth = heart(120)
    pauses = truth.samples[10:-10:12, None] / FS + [0.55, 3.9]
    paused = np.any([during(mv, *pause) for pause in pauses], axis=0)
    seconds = paused.reshape(-1, FS).all(axis=1)
    result = run(np.where(paused, np.median(mv), mv) + 0.4 * swelling(mv, band_hz, 2))
    good = seconds & (result.quality.grades[:, 0] == Grade.GOOD)
    assert 0 < good.sum() < seconds.sum()
    assert np.ptp(result.cleaned.samples().reshape(-1, FS)[good], axis=1).max() < 0.25 * np.ptp(mv)
    assert not good[result.r_peaks // FS].any()


def twitch_in_a_pause(twitch_mv, beat_mv=None):
    """The result, and the second that holds the twitch."""
    mv, truth = heart()
    mv = mv * beat_mv / np.ptp(mv) if beat_mv else mv
    start_s, stop_s = truth.samples[[12, 22]] / FS + 0.55
    second = int(start_s) + 4
    paused = np.where(during(mv, start_s, stop_s), 0, mv) + band_noise(mv, 1, 30, 0.004)
    t = times(mv) - second - 0.5
    twitch = twitch_mv / 2 * np.sin(2 * np.pi * 25 * t) * np.exp(-((t / 0.08) ** 2))
    return run(paused + twitch), second


@pytest.mark.parametrize(("twitch_mv", "grade"), [(0.06, Grade.GOOD), (0.17, Grade.RHYTHM_ONLY)])
def test_beside_low_beats_a_smaller_swing_in_a_pause_is_not_good(twitch_mv, grade):
    result, second = twitch_in_a_pause(twitch_mv, beat_mv=0.5)
    assert result.error_uv[second, 0] <= GOOD_UV
    assert result.quality.grades[second, 0] == grade
    assert len(marked_s(result, "possible_asystole")) == 1


@pytest.mark.parametrize(("twitch_mv", "grade"), [(0.12, Grade.GOOD), (0.33, Grade.RHYTHM_ONLY)])
def test_a_swing_in_a_pause_is_good_only_if_it_could_be_a_p_wave(twitch_mv, grade):
    result, second = twitch_in_a_pause(twitch_mv)
    assert result.error_uv[second, 0] <= GOOD_UV
    assert result.quality.grades[second, 0] == grade
    assert len(marked_s(result, "possible_asystole")) == 1
    assert not len(noisy_spans(result.quality, FS))


@pytest.mark.parametrize("band_hz", [MOTION_HZ, MUSCLE_HZ])
def test_no_p_wave_is_drawn_in_good_time_where_there_is_none(band_hz):
    mv, truth = heart(120)
    rows = truth.samples[2:-2:4, None] + np.arange(round(-0.28 * FS), round(-0.06 * FS))
    lines = np.linspace(mv[rows[:, 0], 0], mv[rows[:, -1], 0], rows.shape[1], axis=1)
    wave = (mv[rows, 0] - lines).mean(axis=0)
    wave -= np.polyval(np.polyfit(rows[0], wave, 1), rows[0])
    mv[rows, 0] = lines
    result = run(mv + swelling(mv, band_hz, 3))
    drawn = result.cleaned.samples()[rows, 0] @ wave / (wave @ wave)
    good = result.quality.grades[rows[:, len(wave) // 2] // FS, 0] == Grade.GOOD
    assert 0 < good.sum() < len(good)
    assert drawn[good].max() < 0.5
