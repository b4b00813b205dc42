import numpy as np
import pytest

from processing import process
from processing.lab import measures, noise
from processing.lab.sample import sample
from processing.lab.synthetic import synthetic_ecg


def test_it_is_seeded_and_the_same_in_any_ranges():
    first, again, other = (synthetic_ecg(20, 257, seed=seed).recording for seed in (1, 1, 2))
    pieces = np.concatenate([block for _, block in again.blocks(333)])
    np.testing.assert_allclose(pieces, first.samples(), atol=1e-6)
    assert not np.allclose(other.samples(), first.samples(), atol=0.1)


def test_the_beats_are_where_and_what_it_says():
    truth = synthetic_ecg(600, 500, heart_rate_bpm=60, events={20: "V", 40: "S", 60: "pause"})
    mv, peaks, labels = truth.recording.samples()[:, 0], truth.beats.samples, truth.beats.labels
    assert all(abs(mv[at - 50 : at + 50].argmax() - 50) <= 2 for at in peaks[:-1])
    intervals_s, (v,), (s,) = np.diff(peaks) / 500, *(np.flatnonzero(labels == k) for k in "VS")
    assert intervals_s[v - 1] < 0.75 < 1.25 < intervals_s[v]
    assert intervals_s[s - 1] < 0.8
    assert intervals_s.max() == pytest.approx(2.8, abs=0.01)
    assert intervals_s[100:].mean() == pytest.approx(1, abs=0.02)
    assert intervals_s[100:].std() == pytest.approx(0.04, abs=0.01)


def test_the_limb_leads_obey_einthoven():
    mv = synthetic_ecg(5, 250, leads=("I", "II", "III")).recording.samples()
    np.testing.assert_allclose(mv[:, 0] + mv[:, 2], mv[:, 1], atol=1e-12)


def test_the_sample_has_its_findings_and_can_be_read():
    truth = sample()
    assert "VV" in "".join(truth.beats.labels)
    assert np.isnan(truth.recording.samples()).all(axis=1).sum() == 4 * 250
    result = process(truth.recording, "classic")
    assert measures.f1_percent(result.r_peaks, truth.beats.samples, 250) > 99.5


@pytest.mark.parametrize(
    ("model", "band_hz"),
    [
        (noise.Mains(hz=60, drift_hz=0.2, snr_db=3), (59, 61)),
        (noise.Wander(snr_db=3), (0.2, 0.4)),
        (noise.Shifts(snr_db=3), (0, 2)),
        (noise.Muscle(snr_db=3, bursts=True), (10, 250)),
        (noise.White(snr_db=3), (0, 250)),
        (noise.Motion(snr_db=3), (1, 10)),
    ],
)
def test_noise_has_its_level_and_its_band(model, band_hz):
    mv = synthetic_ecg(30, 500).recording.samples()[:, 0]
    made = model.make(noise.Scene(mv, 500, np.random.default_rng(0)))
    assert 10 * np.log10(np.sum(mv**2) / np.sum(made**2)) == pytest.approx(3)
    hz, power = np.fft.rfftfreq(len(made), 1 / 500), np.abs(np.fft.rfft(made)) ** 2
    assert power[(hz >= band_hz[0]) & (hz <= band_hz[1])].sum() > 0.9 * power.sum()
