"""An account of the noise that was found, and of what cleaning did to the beats.

There is no clean signal to compare with, so normal beats stand in for one. In windows spread over
the recording, their mean is the signal and their scatter about it the noise. True changes from
beat to beat count as noise, and an error that all of them share does not: these are estimates.
"""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from processing.analysis.animals import slowed
from processing.analysis.model.layout import MOTION_BAND_HZ
from processing.analysis.stage import Analysis
from processing.core.metrics import LeadChange, LeadNoise, NoiseSummary, NoisyElectrode
from processing.core.recording import Recording
from processing.core.species import SPECIES
from processing.core.wording import listed, percent

WINDOW_S = 15
MOST_WINDOWS = 60
HUM_HZ = 1  # either side of the mains frequency and of its next two harmonics
LEAST_BEATS = 3
BEAT_S = (-0.25, 0.45)  # about the R peak, at 75 beats a minute or fewer
QRS_S = (-0.06, 0.06)
PQ_S = (-0.09, -0.07)
ST_S = (0.10, 0.12)
LEAST_TOLD_SHARE = 0.01  # in a day, every electrode is touched now and then
MOST_CLAUSES = 4
Array = NDArray[np.float64]


def account_for_noise(original: Recording, cleaned: Recording, analysis: Analysis) -> NoiseSummary:
    """For each lead: noise found and removed, SNR before and after, and the change in the beats."""
    if not original.leads:
        return {"mains_hz": None, "leads": [], "electrodes": []}
    beats, found = analysis.beats, analysis.noise
    size = min(round(WINDOW_S * slowed(original).fs), original.n_samples)
    count = min(MOST_WINDOWS, math.ceil(original.n_samples / size))
    starts = np.linspace(0, original.n_samples - size, count).astype(int)
    removed = removed_by_kind(original, cleaned, analysis.mains_hz, starts, size)
    electrodes: list[NoisyElectrode] = [
        {
            "electrode": name,
            "seconds": round(share * original.duration_s, 3),
            "share": round(share, 6),
        }
        for name, share in sorted(analysis.electrodes.items(), key=lambda item: -item[1])
        if share
    ]
    original, cleaned = slowed(original), slowed(cleaned)
    label = max("NQ", key=lambda name: np.count_nonzero(beats.labels == name))
    peaks = beats.samples[beats.labels == label]
    windows = [_compare(original, cleaned, group) for group in _groups(peaks, original)]
    figures = np.reshape(windows, (len(windows), 5, len(original.leads)))
    leads: list[LeadNoise] = [
        {
            "lead": name,
            "found_rms_mv": {kind: _rms(rms[:, k]) for kind, rms in found.rms_mv.items()},
            "removed_rms_mv": {kind: _rms(rms[:, k]) for kind, rms in removed.items()},
            **_changes(figures[:, :, k]),
        }
        for k, name in enumerate(original.leads)
    ]
    return {"mains_hz": analysis.mains_hz, "leads": leads, "electrodes": electrodes}


def electrode_sentence(noise: NoiseSummary) -> str:
    """The worst electrodes, as the pages and the report tell of them. Empty if there are none."""
    told = [one for one in noise["electrodes"] if one["share"] >= LEAST_TOLD_SHARE]
    if not told:
        return ""
    (worst, share), *others = ((one["electrode"], percent(one["share"])) for one in told)
    clauses = [f"Electrode {worst} was noisy or off for {share} of the time"]
    clauses += [f"{name} for {share}" for name, share in others]
    if len(clauses) > MOST_CLAUSES:
        clauses[MOST_CLAUSES - 1 :] = [f"{len(clauses) - MOST_CLAUSES + 1} others for no longer"]
    return f"{listed(clauses)}."


def removed_by_kind(
    original: Recording,
    cleaned: Recording,
    mains_hz: float | None,
    starts: Iterable[int],
    size: int,
) -> dict[str, Array]:
    """The RMS of what cleaning took from each kind's band, (windows, leads). Given in samples."""
    speed = SPECIES[cleaned.species].speed
    bands = _bands(size, cleaned.fs / speed, mains_hz and mains_hz / speed)
    taper = np.hanning(size + 2)[1:-1, None]
    rows = []
    for start in starts:
        change = original.samples(start, start + size) - cleaned.samples(start, start + size)
        known = np.isfinite(change)
        change[~known] = 0
        change -= known * (taper * change).sum(axis=0) / ((taper * known).sum(axis=0) + 1e-12)
        power = np.abs(np.fft.rfft(change * taper, axis=0)) ** 2
        weight = size / 2 * (known * taper**2).sum(axis=0)
        rows.append(np.array(list(bands.values())) @ power / np.where(weight > 0, weight, np.nan))
    return dict(zip(bands, np.sqrt(rows).transpose(1, 0, 2), strict=True))


def _bands(size: int, fs: float, mains_hz: float | None) -> dict[str, NDArray[np.bool_]]:
    hz, (low_hz, high_hz) = np.fft.rfftfreq(size, 1 / fs), MOTION_BAND_HZ
    hum = np.zeros(len(hz), bool)
    for line_hz in mains_hz * np.arange(1, 4) if mains_hz else ():
        hum |= np.abs(hz - abs(line_hz - fs * round(line_hz / fs))) <= HUM_HZ
    hum &= hz >= high_hz
    motion, muscle = (hz >= low_hz) & (hz < high_hz), (hz >= high_hz) & ~hum
    return {"wander": hz < low_hz, "hum": hum, "motion": motion, "muscle": muscle}


def _groups(peaks: NDArray[np.int64], recording: Recording) -> list[NDArray[np.int64]]:
    """The peaks of windows spread evenly among them."""
    fs = recording.fs
    first, last = np.searchsorted(peaks, [0.3 * fs, recording.n_samples - 0.5 * fs])
    peaks = peaks[first:last]
    count = min(MOST_WINDOWS, math.ceil(recording.duration_s / WINDOW_S), len(peaks))
    starts = np.arange(count) * len(peaks) // max(count, 1)
    stops = np.searchsorted(peaks, peaks[starts] + WINDOW_S * fs)
    return [peaks[a:b] for a, b in zip(starts, stops, strict=True) if b - a >= LEAST_BEATS]


def _compare(original: Recording, cleaned: Recording, peaks: NDArray[np.int64]) -> Array:
    """By lead: signal power, noise power before and after, and the changes in QRS and ST."""
    fs = original.fs
    pace = np.clip(np.median(np.diff(peaks)) / (0.8 * fs), 0.4, 1)
    offsets = np.arange(math.floor(BEAT_S[0] * pace * fs), math.ceil(BEAT_S[1] * pace * fs) + 1)
    start, stop = peaks[0] + offsets[0], peaks[-1] + offsets[-1] + 1
    index = np.clip(peaks[:, None] + offsets, 0, original.n_samples - 1) - max(start, 0)
    before, after = (r.samples(start, stop)[index] for r in (original, cleaned))
    before[~np.isfinite(before)] = np.nan
    means = [rows.mean(axis=0) for rows in (before, after)]

    def part(mean: Array, span_s: tuple[float, float]) -> Array:
        first, last = (round(s * fs) - offsets[0] for s in span_s)
        return mean[max(first, 0) : last + 1]

    heights = [np.ptp(part(mean, QRS_S), axis=0) for mean in means]
    levels = [part(mean, ST_S).mean(axis=0) - part(mean, PQ_S).mean(axis=0) for mean in means]
    return np.array(
        [
            means[1].var(axis=0),
            *(rows.var(axis=0, ddof=1).mean(axis=0) for rows in (before, after)),
            100 * (heights[1] / np.where(heights[0] > 0, heights[0], np.nan) - 1),
            1000 * (levels[1] - levels[0]),
        ]
    )


def _changes(windows: Array) -> LeadChange:
    windows = windows[np.isfinite(windows).all(axis=1)]
    if not len(windows):
        return LeadChange(
            snr_before_db=None,
            snr_after_db=None,
            qrs_height_change_percent=None,
            st_level_change_uv=None,
        )
    signal, before, after, qrs, st = windows.T
    floor = 1e-6 * signal + 1e-18
    return {
        "snr_before_db": round(float(np.mean(10 * np.log10(1e-6 + signal / (before + floor)))), 1),
        "snr_after_db": round(float(np.mean(10 * np.log10(1e-6 + signal / (after + floor)))), 1),
        "qrs_height_change_percent": round(float(np.median(qrs)), 1),
        "st_level_change_uv": round(float(np.median(st)), 1),
    }


def _rms(values: NDArray[np.floating]) -> float | None:
    known = values[np.isfinite(values)].astype(float)
    return round(math.sqrt(np.mean(known**2)), 4) if len(known) else None
