"""Beats, segments and the NN series agree with the metrics and with each other."""

import io
import json

import numpy as np
import pandas as pd
import pytest

from processing import InputError, Recording, process
from processing.core.hrv_metrics import FIGURES
from processing.exports import EXPORTS
from processing.exports.long_table import dictionary_csv, long_table_csv
from processing.lab.synthetic import synthetic_ecg
from processing.review.edits import Note
from processing.segments.columns import COLUMNS
from processing.segments.rows import between_marks, segment_rows
from tests.processing.review.support import corrected


def download(result, kind, **options):
    return pd.read_csv(io.BytesIO(b"".join(EXPORTS[kind].stream(result))), **options)


def rmssd_ms(rr_ms, is_nn):
    return np.sqrt((rr_ms.where(is_nn).diff() ** 2).mean())


def test_the_nn_flag_reproduces_rmssd_in_the_table_and_in_the_download(result):
    hrv, table, file = result.metrics["hrv"], result.beats_table(), download(result, "beats")
    assert rmssd_ms(table.rr_ms, table.rr_ms.notna()) > 1.5 * hrv["rmssd_ms"]
    assert round(rmssd_ms(table.rr_ms, table.nn), 3) == hrv["rmssd_ms"]
    assert rmssd_ms(file.rr_ms, file.nn == 1) == pytest.approx(hrv["rmssd_ms"], abs=0.02)
    assert set(table) == {*file, "left_out"}
    assert (table.nn == file.nn).all()
    counted = {why: n for why, n in hrv["left_out"].items() if n}
    assert dict(table.left_out.value_counts()) == {"": hrv["nn_count"], "first_beat": 1} | counted


def test_the_nn_download_is_the_series_that_hrv_used(result):
    hrv, nn = result.metrics["hrv"], download(result, "nn", sep="\t", names=["end_s", "nn_s"])
    follows = (nn.end_s.diff() - nn.nn_s).abs() < 1e-4
    assert len(nn) == hrv["nn_count"]
    assert 1000 * nn.nn_s.std() == pytest.approx(hrv["sdnn_ms"], abs=0.002)
    steps_ms = 1000 * nn.nn_s.diff()[follows]
    assert np.sqrt((steps_ms**2).mean()) == pytest.approx(hrv["rmssd_ms"], abs=0.002)


def test_the_whole_recording_s_row_has_the_figures_of_the_metrics(result):
    (row,), metrics = result.segments().to_dict("records"), result.metrics
    for key in ("nn_count", "nn_share", *FIGURES):
        assert row[key] == metrics["hrv"][key] or (np.isnan(row[key]) and not metrics["hrv"][key])
    assert {key: row[key] for key in metrics["intervals"]} == {
        key: figures["median"] for key, figures in metrics["intervals"].items()
    }
    assert row["mean_bpm"] == metrics["heart_rate"]["mean_bpm"]
    assert row["v_beats"] == metrics["beats_by_class"]["V"] > 0


def test_a_window_rests_on_the_intervals_that_lie_wholly_in_it(result):
    table, beats = result.segments(window_s=300), result.beats_table()
    assert table[["start_s", "stop_s"]].to_numpy().tolist() == [[0, 300], [300, 600]]
    assert list(table) == list(COLUMNS)
    assert table.sdann_ms.dtype == float
    second = beats[(beats.time_s >= 300) & (beats.time_s < 600)][1:]
    assert table.nn_count[1] == second.nn.sum()
    assert table.rmssd_ms[1] == round(rmssd_ms(second.rr_ms, second.nn), 3)
    assert table.left_out_unreadable_s[0] == 0 < 10 <= table.left_out_unreadable_s[1]


def test_spans_come_from_marks_a_list_a_dict_or_a_frame(result):
    spans = [("rest", 0, 330), ("=task", 330, 660)]
    by_marks = result.segments(spans="marks")
    assert list(by_marks.segment) == ["rest", "=task"]
    for same in (spans, {name: ends for name, *ends in spans}, pd.DataFrame(spans), by_marks):
        pd.testing.assert_frame_equal(result.segments(spans=same), by_marks)


def test_a_span_that_is_cut_short_or_outside_says_so(result):
    spans = [("late", 500, 900), ("brief", 0, 5), ("lost", 401, 409), ("after", 700, 800)]
    late, brief, lost, after = result.segments(spans=spans).itertuples()
    assert (late.stop_s, late.note) == (660, "Cut to the recording, from 500 to 900 s as given.")
    assert brief.note.startswith("Needs 20 NN intervals")
    assert (lost.nn_count, lost.analysable_share, lost.left_out_unreadable_s) == (0, 0, 8)
    assert np.isnan(after.beats)
    assert after.note.startswith("Outside the recording")


@pytest.mark.parametrize(
    "given",
    [
        {"window_s": 60, "spans": "marks"},
        {"window_s": [("rest", 0, 300)]},
        {"step_s": 60},
        {"spans": "events"},
        {"spans": ("rest", 0, 300)},
        {"spans": [("rest", 300, 0)]},
        {"spans": [("rest", 0, float("nan"))]},
        {"hrv": {"bands": 1}},
    ],
)
def test_what_names_no_segments_is_refused(result, given):
    with pytest.raises(InputError):
        result.segments(**given)


def test_settings_given_to_process_hold_for_its_metrics_methods_and_tables(result):
    settings = {"detrend": "smoothness_priors", "hf_hz": (0.15, 0.5)}
    short = Recording.from_array(result.raw.samples(0, 60 * 128), 128)
    own = process(short, "none", hrv=settings)
    assert own.segments().sdnn_ms[0] == own.metrics["hrv"]["sdnn_ms"]
    assert own.segments(hrv={}).sdnn_ms[0] != own.metrics["hrv"]["sdnn_ms"]
    assert own.metrics["provenance"]["methods"].endswith(own.metrics["hrv"]["methods"])
    assert "smoothness priors (λ = 500" in own.metrics["hrv"]["methods"]
    with pytest.raises(InputError, match="no marks"):
        own.segments(spans="marks")


def test_the_long_table_holds_no_formula_and_its_dictionary_every_column(result):
    rows = segment_rows(result, between_marks(result))
    json.dumps(rows, allow_nan=False)
    data = b"".join(long_table_csv({"recording": "p1", **row} for row in rows))
    table, words = (pd.read_csv(io.BytesIO(one)) for one in (data, dictionary_csv()))
    assert list(table.segment) == ["rest", "'=task"]
    assert list(table.rmssd_ms) == [row["rmssd_ms"] for row in rows]
    assert list(words.column) == list(table)
    assert words.meaning.notna().all()


def test_the_tables_follow_the_prematurity_with_which_the_result_was_measured():
    strict = process(synthetic_ecg(60, 128).recording, hrv={"prematurity_percent": 2})
    found, beats = strict.metrics["hrv"], strict.beats_table()
    assert (beats.left_out == "premature").sum() == found["left_out"]["premature"] > 0
    assert beats.nn.sum() == strict.segments().nn_count[0] == found["nn_count"]
    assert corrected(strict, [Note(time_s=1, text="Sat up")]).metrics["hrv"] == found
