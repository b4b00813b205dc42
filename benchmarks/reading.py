"""Time and peak memory of reading a 3-lead day at 250 Hz, beside the usual libraries.

    python -m benchmarks.reading [--hours 24] [--only csv]

Each figure is a whole process, imports included, and the better of two runs. The day is written
to the temporary folder: 0.7 GB as CSV, 1 GB with ISO stamps.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from processing import Recording, Result, process
from processing.core.result import Beats, NoiseTrend, Quality
from processing.exports import EXPORTS
from processing.lab.synthetic import synthetic_ecg

FS = 250
OURS = """
import sys, processing
for _ in processing.read(sys.argv[1]).blocks(75000): pass
"""
PANDAS = "import sys, pandas\ntable = pandas.read_csv(sys.argv[1])"
PANDAS_STAMPS = f"{PANDAS}\npandas.to_datetime(table['time'], format='ISO8601')"
WFDB = """
import sys, wfdb
name = sys.argv[1].removesuffix('.hea')
n = wfdb.rdheader(name).sig_len
for start in range(0, n, 75000): wfdb.rdrecord(name, start, min(start + 75000, n))
"""
EDFIO = """
import sys, edfio, numpy
file = edfio.read_edf(sys.argv[1], lazy_load_data=True)
for start in range(0, int(file.duration), 300):
    numpy.column_stack([s.get_data_slice(start, start + 300) for s in file.signals])
"""
PEERS = {
    "csv": ("pandas.read_csv", PANDAS),
    "stamps": ("read_csv, to_datetime", PANDAS_STAMPS),
    "wfdb": ("wfdb.rdrecord", WFDB),
    "edf": ("edfio", EDFIO),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--hours", type=int, default=24)
    parser.add_argument("--only", choices=PEERS)
    args = parser.parse_args()
    print("| File | CPU s | Peak MB | Peer | CPU s | Peak MB | Ratio of times |")
    print("|---|---|---|---|---|---|---|")
    for kind in [args.only] if args.only else PEERS:
        name, peer = PEERS[kind]
        with tempfile.TemporaryDirectory() as folder:
            path = write(kind, day(args.hours), Path(folder))
            runs = [(measure(OURS, path), measure(peer, path)) for _ in range(2)]
        (seconds, mb), (peer_seconds, peer_mb) = np.min(runs, axis=0)
        ours, theirs = f"{seconds:.1f} | {mb:.0f}", f"{peer_seconds:.1f} | {peer_mb:.0f}"
        print(f"| {kind} | {ours} | {name} | {theirs} | {seconds / peer_seconds:.2f} |", flush=True)


def day(hours: int) -> Recording:
    """Five noisy minutes, repeated."""
    clean = synthetic_ecg(300, FS, leads=("I", "II", "V5"), seed=0).recording
    mv = clean.samples() + np.random.default_rng(0).normal(0, 0.02, (clean.n_samples, 3))
    repeated = clean.with_reader(lambda start, stop: mv[np.arange(start, stop) % len(mv)])
    return replace(repeated, n_samples=hours * 3600 * FS)


def write(kind: str, signal: Recording, folder: Path) -> Path:
    if kind == "stamps":
        files = {"stamps.csv": stamped(signal)}
    else:
        metrics = process(replace(signal, n_samples=10 * FS), "none").metrics
        good = np.zeros((round(signal.duration_s), 3), np.uint8)
        beats = Beats(np.empty(0, np.int64), np.empty(0, np.str_))
        quality = Quality(good, good, np.empty((0, 2), np.int64))
        files = EXPORTS[kind].files(Result(signal, beats, quality, (), NoiseTrend(10, {}), metrics))
    for name, blocks in files.items():
        with (folder / name).open("wb") as file:
            file.writelines(blocks)
    return folder / ("cleaned.hea" if kind == "wfdb" else next(iter(files)))


def stamped(signal: Recording) -> Iterator[bytes]:
    yield b"time,I (mV),II (mV),V5 (mV)\n"
    rows = np.array([b",%.3f,%.3f,%.3f\n" % tuple(row) for row in signal.samples(0, 300 * FS)])
    for start in range(0, signal.n_samples, len(rows)):
        times = np.datetime64("2024-03-25T09:00", "ms") + 4 * (start + np.arange(len(rows)))
        yield b"".join(np.strings.add(times.astype("S23"), rows).tolist())


def measure(code: str, path: Path) -> tuple[float, float]:
    """CPU seconds and peak MB. GNU time keeps this process's own memory out of the figure."""
    command = ["/usr/bin/time", "-f", "%U %S %M", sys.executable, "-c", code, str(path)]
    one_thread = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    report = subprocess.run(command, check=True, capture_output=True, text=True, env=one_thread)
    user_s, system_s, peak_kb = map(float, report.stderr.split()[-3:])
    return user_s + system_s, peak_kb / 1024


if __name__ == "__main__":
    main()
