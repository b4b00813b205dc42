"""The parts of the benchmarks that no type check reaches still run."""

from dataclasses import replace

import numpy as np
import pytest
import wfdb

import processing
from benchmarks import annotations, reading


@pytest.mark.parametrize("kind", reading.PEERS)
def test_the_files_that_are_timed_hold_the_signal(kind, tmp_path):
    signal = replace(reading.day(1), n_samples=300 * reading.FS)
    written = processing.read(reading.write(kind, signal, tmp_path))
    np.testing.assert_allclose(written.samples(), signal.samples(), atol=0.001)


def test_the_annotations_that_are_timed_are_written(tmp_path, monkeypatch):
    monkeypatch.setattr("sys.argv", ["", str(tmp_path)])
    exec(annotations.OURS.format(n=3), {})
    assert wfdb.rdann(str(tmp_path / "r"), "atr").sample.tolist() == [0, 201, 402]
