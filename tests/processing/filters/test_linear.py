"""Linear filters against their specifications: response, delay and ringing."""

import numpy as np
import pytest

from processing import Recording, recipes
from processing.filters.highpass import FirstOrderHighpass
from processing.filters.mains import detect_mains
from processing.filters.notch import IirNotch
from processing.lab.synthetic import synthetic_ecg

from .support import filtered, gain_db, rms, run_steps, sine

RATES = [128, 360, 1000]
BANDPASSES = ["butterworth_bandpass", "fir_bandpass", "equiripple_bandpass"]


@pytest.mark.parametrize("fs", RATES)
@pytest.mark.parametrize("order", [1, 4])
def test_butterworth_filters_follow_the_formula(fs, order):
    for method, cutoff_hz, hz, sign in [("highpass", 0.5, 0.25, -1), ("lowpass", 40, 50, 1)]:
        ratio = np.tan(np.pi * hz / fs) / np.tan(np.pi * cutoff_hz / fs)
        one_way_db = -10 * np.log10(1 + ratio ** (2 * order * sign))
        name = f"butterworth_{method}"
        assert gain_db(hz, fs, name, order=order) == pytest.approx(2 * one_way_db, abs=0.2)
        assert gain_db(hz, fs, name, order=order, causal=True) == pytest.approx(one_way_db, abs=0.1)


@pytest.mark.parametrize("fs", RATES)
@pytest.mark.parametrize("method", BANDPASSES)
def test_a_bandpass_is_flat_inside_half_at_its_edges_and_deep_outside(method, fs):
    assert gain_db(10, fs, method) == pytest.approx(0, abs=0.2)
    assert gain_db(0.5, fs, method) == pytest.approx(-6, abs=0.3)
    assert gain_db(40, fs, method) == pytest.approx(-6, abs=0.4)
    assert gain_db(0.1, fs, method) < -35
    assert gain_db(60, fs, method) < -28


def test_fir_highpass_of_1150_taps_at_250_hz_gives_20_db():
    assert gain_db(0.2, 250, "fir_highpass", length_s=1150 / 250) < -20
    assert gain_db(1, 250, "fir_highpass", length_s=1150 / 250) == pytest.approx(0, abs=0.1)


@pytest.mark.parametrize("fs", RATES)
def test_fir_lowpass_has_a_hamming_stop_band(fs):
    assert gain_db(30, fs, "fir_lowpass", 4) == pytest.approx(0, abs=0.1)
    assert gain_db(50, fs, "fir_lowpass", 4) < -50


def test_coefficients_match_the_published_ones_to_four_places():
    b, a = IirNotch(hz=50, width_hz=4).coefficients(50, 360)
    assert b.round(4).tolist() == [1, -1.2856, 1]
    assert a.round(4).tolist() == [1, -1.2407, 0.9314]
    assert round(FirstOrderHighpass(cutoff_hz=1).pole(360), 4) == 0.9827


@pytest.mark.parametrize(("method", "edge_db"), [("iir_notch", -3), ("fir_notch", -6)])
@pytest.mark.parametrize("hz", [16.7, 50, 60])
def test_a_notch_is_as_deep_and_as_wide_as_stated(method, edge_db, hz):
    values = {"hz": hz, "width_hz": 4, "causal": True, "duration_s": 10}
    assert gain_db(hz, 500, method, **values) < -60
    assert gain_db(hz + 2, 500, method, **values) == pytest.approx(edge_db, abs=0.4)
    assert gain_db(3, 500, method, **values) == pytest.approx(0, abs=0.1)
    assert (gain_db(3 * hz, 500, method, **values) < -60) == (hz != 16.7)


def test_a_notch_of_radius_zero_has_two_zeros_and_no_more():
    response = filtered(
        np.eye(1, 201, 100)[0], 360, "iir_notch", hz=60, r=0, harmonics=1, causal=True
    )
    np.testing.assert_allclose(response[99:104], [0, 1, -1, 1, 0], atol=1e-6)


def test_a_notch_rings_down_at_the_rate_of_its_pole():
    impulse = np.eye(1, 2000, 1000)[0]
    response = filtered(impulse, 360, "iir_notch", hz=60, r=0.95, harmonics=1, causal=True)
    assert response[1067] / response[1007] == pytest.approx(0.95**60, rel=1e-3)


@pytest.mark.parametrize("method", ["iir_notch", "fir_notch"])
def test_hum_is_removed_right_up_to_a_gap(method):
    hum = np.roll(sine(50, 500, 10), 3)
    hum[2001:2403] = np.nan
    assert np.nanmax(np.abs(filtered(hum, 500, method))) < 0.01


@pytest.mark.parametrize(
    "method",
    [
        *BANDPASSES,
        *["butterworth_highpass", "fir_highpass", "first_order_highpass"],
        *["moving_average_baseline", "butterworth_lowpass", "fir_lowpass"],
        *["moving_average", "savitzky_golay", "gaussian"],
    ],
)
def test_nothing_is_delayed_unless_it_is_causal(method):
    impulse = np.eye(1, 60_001, 30_000)[0]
    response = filtered(impulse, 1000, method)
    np.testing.assert_allclose(response, response[::-1], atol=1e-6)
    assert np.abs(filtered(impulse, 1000, method, causal=True)[:30_000]).max() < 1e-6


def test_smoothers_have_their_defining_properties():
    assert gain_db(125, 1000, "moving_average", 2) < -100  # 8 points
    sigma_s, hz = 0.004, 40
    expected_db = 20 * np.log10(np.exp(-2 * (np.pi * hz * sigma_s) ** 2))
    assert gain_db(hz, 1000, "gaussian", 2) == pytest.approx(expected_db, abs=0.02)
    cubic = np.linspace(-1, 1, 200) ** 3
    smoothed = filtered(cubic, 500, "savitzky_golay", window_s=0.1, order=3)
    np.testing.assert_allclose(smoothed[30:-30], cubic[30:-30], atol=1e-6)


def pulse_test(preset, fs):
    """The offset and the slope after a pulse of 3 mV and 100 ms, from 50 ms after its edge."""
    t = np.arange(60 * fs) / fs
    steps = recipes.editable(preset, fs)["steps"]
    output, _ = run_steps(3.0 * ((t >= 30) & (t < 30.1)), fs, *steps)
    after = output[(t >= 30.15) & (t < 30.6)]
    span = round(0.1 * fs)
    return np.abs(after).max(), np.abs(after[span:] - after[:-span]).max() / 0.1


@pytest.mark.parametrize("fs", RATES)
def test_diagnostic_passes_the_pulse_test_that_classic_fails(fs):
    offset_mv, slope_mv_s = pulse_test("diagnostic", fs)
    assert offset_mv <= 0.1
    assert slope_mv_s <= 0.3
    assert pulse_test("classic", fs)[0] == pytest.approx(0.3, abs=0.05)


@pytest.mark.parametrize("hz", [16.7, 50, 60])
@pytest.mark.parametrize("fs", RATES)
def test_the_mains_frequency_is_detected_in_any_lead(hz, fs):
    mv = synthetic_ecg(20, fs, leads=("II", "V1")).recording.samples()
    mv[:, 1] += 0.08 * sine(hz + 0.1, fs, 20)
    assert detect_mains(Recording.from_array(mv, fs)) == hz


@pytest.mark.parametrize("rate_bpm", [60, 100, 120])
def test_the_harmonics_of_a_steady_heart_are_not_hum(rate_bpm):
    steady = synthetic_ecg(60, 500, heart_rate_bpm=rate_bpm, variability=0).recording
    assert detect_mains(steady) is None
    output, run = run_steps(steady.samples(), 500, {"method": "iir_notch"})
    assert rms(output - steady.samples()) < 1e-6
    assert run.notes == ["No mains hum was found, so iir_notch was skipped."]
