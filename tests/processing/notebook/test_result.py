"""Plotting, printing, pickling and saving a result."""

import json
import pickle
import shutil
import subprocess
import sys
from dataclasses import fields, is_dataclass
from pathlib import Path

import joblib
import numpy as np
import pytest
from joblib.externals.loky import get_reusable_executor

import processing
from processing import InputError, Recording
from processing.exports.stored.contents import FORMAT, FORMAT_VERSION
from processing.views import plot

SAVED = Path(__file__).parent / "saved"


def assert_same(one, other):
    if isinstance(one, Recording):
        np.testing.assert_allclose(one.samples(), other.samples(), atol=1e-6)
        assert (one.start, one.leads, one.marks) == (other.start, other.leads, other.marks)
        for own, theirs in zip(one.references, other.references, strict=True):
            np.testing.assert_array_equal(own.reader(5, 900), theirs.reader(5, 900))
    elif is_dataclass(one):
        for field in fields(one):
            assert_same(getattr(one, field.name), getattr(other, field.name))
    else:
        np.testing.assert_equal(one, other)


def test_the_plot_has_before_after_beats_and_unreadable_time(result):
    before, after, beats = result.plot(start_s=0, stop_s=10).data
    np.testing.assert_array_equal(before.y, result.raw.samples(0, 1280)[:, 0])
    np.testing.assert_array_equal(after.y, result.cleaned.samples(0, 1280)[:, 0])
    assert list(beats.x) == [peak / 128 for peak in result.r_peaks if peak < 1280]
    (shade,) = result.plot(398, 420).layout.shapes
    assert shade.x0 <= 400 < 410 <= shade.x1


def test_a_long_plot_is_small_and_loses_no_spike(result):
    after = result.plot(0, 1e9).data[1]
    assert len(after.y) <= plot.MOST_POINTS
    assert np.nanmax(after.y) == np.nanmax(result.cleaned.samples())


@pytest.mark.parametrize("given", [{"start_s": 700}, {"stop_s": np.nan}, {"leads": "V9"}])
def test_a_plot_of_nothing_is_refused(result, given):
    with pytest.raises(InputError):
        result.plot(**given)


def test_the_repr_is_a_few_lines(result):
    assert repr(result).startswith("<Result: 660 s of II at 128 Hz\n")
    assert len(repr(result)) < 200


def test_a_pickle_holds_everything(result):
    assert_same(result, pickle.loads(pickle.dumps(result)))


def test_joblib_takes_recordings_and_gives_results(result):
    pieces = [Recording.from_array(result.raw.samples(k, k + 2000), 128) for k in (0, 2000)]
    parallel = joblib.Parallel(2)
    results = parallel(joblib.delayed(processing.process)(piece) for piece in pieces)
    get_reusable_executor().shutdown()
    np.testing.assert_array_equal(results[1].r_peaks, processing.process(pieces[1]).r_peaks)
    assert results[0].cleaned.samples().shape == (2000, 1)


def test_what_is_saved_loads_whole_and_can_be_saved_over_itself(result, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    result.save(str(tmp_path))
    earlier = processing.load(tmp_path)
    earlier.save(tmp_path)
    loaded = processing.load(tmp_path)
    assert_same(result, earlier)
    assert_same(result, loaded)
    assert loaded.segments(spans="marks").equals(result.segments(spans="marks"))
    names = {"result.json", "analysis.npz", "cleaned", "raw", "references", "notes.txt"}
    assert {path.name for path in tmp_path.iterdir()} == names


def test_a_result_that_another_was_saved_over_never_gives_that_one_s_samples(result, tmp_path):
    result.save(tmp_path)
    replaced = processing.load(tmp_path)
    processing.load(SAVED / "1").save(tmp_path)
    with pytest.raises(InputError, match="saved over"):
        replaced.cleaned.samples(0, 10)


def test_saving_over_an_earlier_version_leaves_none_of_its_files(tmp_path):
    shutil.copytree(SAVED / "1", tmp_path, dirs_exist_ok=True)
    processing.load(tmp_path).save(tmp_path)
    assert_same(processing.load(SAVED / "1"), processing.load(tmp_path))
    assert not list(tmp_path.glob("*.npy"))


def test_a_result_outlasts_its_file(result, tmp_path, caplog):
    caplog.set_level("WARNING", "processing.warnings")
    np.save(tmp_path / "ecg.npy", result.raw.samples(0, 2000))
    own = processing.process(processing.read(tmp_path / "ecg.npy", fs=128, unit="mV"))
    (tmp_path / "ecg.npy").unlink()
    own.save(tmp_path / "saved")
    for copy in (processing.load(tmp_path / "saved"), pickle.loads(pickle.dumps(own))):
        assert_same(own.cleaned, copy.cleaned)
        assert [trace.name for trace in copy.plot().data] == ["After", "Beats"]
    assert "input file has gone" in caplog.text


def test_saving_never_overwrites_another_s_file(result, tmp_path):
    (tmp_path / "raw").mkdir()
    (tmp_path / "raw" / "0").write_text("mine")
    for place in (tmp_path, tmp_path / "raw" / "0"):
        with pytest.raises(InputError):
            result.save(place)
    assert (tmp_path / "raw" / "0").read_text() == "mine"


@pytest.mark.parametrize("version", [1, FORMAT_VERSION])
def test_every_version_of_the_format_opens(version):
    """These folders are never written again."""
    old = processing.load(SAVED / str(version))
    assert len(old.beats_table()) == old.metrics["beats"] > 0
    assert old.segments(spans="marks").segment[0] == "rest"
    assert old.raw.samples().shape == old.cleaned.samples().shape == (old.cleaned.n_samples, 1)
    assert np.isfinite(old.waves["qrs_onset"]).any()
    assert "v_single" in {event.kind for event in old.events}


@pytest.mark.parametrize(
    "name",
    [
        *("1/result.json", "1/analysis.npz", "1/cleaned.npy", "1/raw.npy"),
        *("3/result.json", "3/analysis.npz", "3/cleaned/0", "3/raw/0", "3/raw/array.json"),
    ],
)
@pytest.mark.parametrize("kept", [None, 0, 0.5])
def test_a_missing_or_cut_file_is_a_clear_error(name, kept, tmp_path):
    shutil.copytree(SAVED, tmp_path, dirs_exist_ok=True)
    data = (tmp_path / name).read_bytes()
    (tmp_path / name).unlink()
    if kept is not None:
        (tmp_path / name).write_bytes(data[: int(kept * len(data))])
    with pytest.raises(InputError, match="damaged"):
        processing.load(tmp_path / name[0])


def test_a_pickle_inside_is_never_opened_and_a_newer_version_is_refused(tmp_path):
    shutil.copytree(SAVED / "1", tmp_path, dirs_exist_ok=True)
    np.savez(tmp_path / "analysis.npz", **{"beats.samples": np.array([{}])})
    with pytest.raises(InputError, match="damaged"):
        processing.load(tmp_path)
    (tmp_path / "result.json").write_text(json.dumps({"format": FORMAT, "format_version": 99}))
    with pytest.raises(InputError, match="Upgrade"):
        processing.load(tmp_path)


def test_processing_loads_none_of_a_notebook_s_libraries():
    code = (
        "import sys, numpy, processing, ecgweb.cli.clean\n"
        "processing.process(processing.Recording.from_array(numpy.ones(999), 250))\n"
        "print(*{'pandas', 'plotly', 'mne', 'wfdb', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""
