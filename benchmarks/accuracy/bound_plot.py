"""Draw the error bound against the true error, for docs/accuracy.md."""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from processing.core.result import GOOD_UV

from .data import Group
from .systems import SYSTEMS
from .trust import trials

RANGE_UV = (4, 800)
TICKS_UV = (5, 10, 20, 50, 100, 200, 500)
FEWEST_IN_BIN = 50


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, metavar="DIR")
    parser.add_argument("--out", type=Path, default=Path("docs/images/error_bound.png"))
    args = parser.parse_args()
    done = trials(SYSTEMS["auto"], Group(args.data, held_out=True))
    bound, error = np.hstack([(trial.bound_uv, trial.error_uv) for trial in done])
    figure = Figure(figsize=(6.4, 5), layout="constrained")
    axes = figure.subplots()
    axes.plot(bound, error, ".", markersize=2, alpha=0.25, color="#7a8da0", markeredgewidth=0)
    axes.plot(RANGE_UV, RANGE_UV, color="black", linewidth=1, label="Error equal to the bound")
    bins = np.digitize(bound, np.geomspace(*RANGE_UV, 16))
    full = [bins == k for k in range(16) if np.sum(bins == k) >= FEWEST_IN_BIN]
    for percentile, name, colour in ((95, "95th percentile", "#c2410c"), (50, "Median", "#1d4ed8")):
        points = [(np.median(bound[rows]), np.percentile(error[rows], percentile)) for rows in full]
        axes.plot(*np.transpose(points), "o-", markersize=4, color=colour, label=name)
    axes.axvline(GOOD_UV, color="#15803d", linestyle="--", linewidth=1, label="Limit of “good”")
    axes.set(xscale="log", yscale="log", xlim=RANGE_UV, ylim=(1, RANGE_UV[1]))
    axes.set(xlabel="Error bound, µV", ylabel="True RMS error of the second, µV")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_ticks(TICKS_UV, [str(tick) for tick in TICKS_UV])
    axes.legend(loc="upper left", frameon=False)
    figure.savefig(args.out, dpi=110)


if __name__ == "__main__":
    main()
