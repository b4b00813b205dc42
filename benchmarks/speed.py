"""Time and memory of `ecgweb clean` on long recordings: python -m benchmarks.speed --data DIR

DIR holds mitdb/ (record 223) and nstdb/ from PhysioNet. It prints the table of
docs/performance.md. Each figure is of a whole process: start-up, reading and writing included.
The peer needs the `benchmarks` extra, and memory is measured by GNU time.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from .accuracy.data import Group, read_case, resample

FS = 250
BURST_S = 30
# The least that NeuroKit2 must do for the same job. It grades nothing and labels nothing.
NEUROKIT = """
import sys
import neurokit2, numpy, wfdb
mv = wfdb.rdrecord(sys.argv[1].removesuffix(".hea")).p_signal
leads = numpy.array([neurokit2.ecg_clean(lead, 250) for lead in mv.T])
peaks = neurokit2.ecg_peaks(leads[0], 250)[1]["ECG_R_Peaks"]
numpy.savez(sys.argv[2] + "/out", peaks, (1000 * leads.T).astype("int16"))
"""


def write_recording(data: Path, folder: Path, hours: float, noisy_share: float) -> Path:
    """Three leads with constant wander and hum, and bursts of muscle noise or electrode motion."""
    n, rng, group = 1800 * FS, np.random.default_rng(0), Group(data, held_out=False)
    heart = resample(read_case(data / "mitdb" / "223").mv, 360, FS)[:n] @ [[1, 0, 1], [0, 1, -1]]
    noise = {
        kind: mv * np.column_stack([group.noise(kind, n, FS, rng) for _ in range(3)])
        for kind, mv in (("bw", 0.2), ("hum", 0.035), ("ma", 0.15), ("em", 0.25))
    }
    halves = round(2 * hours)
    with (folder / "long.dat").open("wb") as file:
        for _ in range(halves):
            draw = rng.random(1800 // BURST_S).repeat(BURST_S * FS)[:, None] / noisy_share
            added = (draw < 1) * np.where(draw < 0.5, noise["ma"], noise["em"]) + noise["bw"]
            mv = heart + noise["hum"] + np.roll(added, rng.integers(n), axis=0)
            np.round(1000 * mv).astype("<i2").tofile(file)
    signals = "".join(f"long.dat 16 1000 16 0 0 0 0 {name}\n" for name in ("I", "II", "III"))
    (folder / "long.hea").write_text(f"long 3 {FS} {halves * n}\n{signals}")
    return folder / "long.hea"


def cost(command: list[str], threads: int) -> tuple[float, ...]:
    """Wall seconds, CPU seconds and peak MB. The folder for its output is the last argument."""
    with tempfile.TemporaryDirectory() as out, tempfile.NamedTemporaryFile("r") as report:
        timed = ["time", "--output", report.name, "--format", "%e %U %S %M", *command, out]
        settings = os.environ | {"ECGWEB_THREADS": str(threads)}
        subprocess.run(timed, env=settings, check=True, capture_output=True)
        wall, user, system, kb = map(float, report.read().split())
    return wall, user + system, kb / 1024


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument("--data", type=Path, required=True, metavar="DIR")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--runs", type=int, default=2, help="the best of this many is printed")
    parser.add_argument("--days", type=int, default=10, help="of the longest recording; 0 for none")
    args = parser.parse_args()
    print("| Recording | Run | Wall s | CPU s | Peak MB |\n|---|---|--:|--:|--:|")
    plan = [(0.5, 0.2), (24, 0.2), (24, 1.0), *([(24 * args.days, 0.2)] if args.days else [])]
    for hours, noisy_share in plan:
        with tempfile.TemporaryDirectory() as folder:
            header = str(write_recording(args.data, Path(folder), hours, noisy_share))
            ours = [str(Path(sys.executable).with_name("ecgweb")), "clean", header, "--out"]
            runs = {f"auto, {args.threads} threads": (ours, args.threads)}
            if (hours, noisy_share) == (24, 0.2):
                runs["auto, 1 thread"] = (ours, 1)
                runs["NeuroKit2"] = ([sys.executable, "-c", NEUROKIT, header], args.threads)
            repeats = args.runs if hours <= 24 else 1
            best = np.min([[cost(*run) for run in runs.values()] for _ in range(repeats)], axis=0)
        for name, (wall, cpu, mb) in zip(runs, best, strict=True):
            recording = f"{hours:g} h, {noisy_share:.0%} noisy"
            print(f"| {recording} | {name} | {wall:.1f} | {cpu:.1f} | {mb:.0f} |", flush=True)


if __name__ == "__main__":
    main()
