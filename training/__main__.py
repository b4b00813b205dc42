"""Remake the packaged weights."""

import argparse
from pathlib import Path

from .corpus import load_corpus
from .fit import fit_networks

STEPS = 22_000


def main() -> None:
    """Train, and write the weights where the package loads them."""
    parser = argparse.ArgumentParser(prog="python -m training", description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="folder of PhysioNet databases")
    parser.add_argument("--out", type=Path, default=Path("processing/auto"))
    parser.add_argument("--steps", type=int, default=STEPS)
    args = parser.parse_args()
    fit_networks(load_corpus(args.data), args.steps, args.out / "weights.npz")


if __name__ == "__main__":
    main()
