"""`ecgweb clean` on a study's folder."""

import json

import openpyxl
import pandas as pd
import pytest

import processing
from ecgweb.cli import main
from processing.exports.edf import as_recorded
from processing.lab.synthetic import synthetic_ecg

from ...beat_lists import hrm, sinus_ms


@pytest.fixture
def study(tmp_path):
    for seed, name in enumerate(["p01.edf", "p02/ecg.edf", "p03/ecg.edf"]):
        (path := tmp_path / "study" / name).parent.mkdir(exist_ok=True)
        path.write_bytes(b"".join(as_recorded(synthetic_ecg(60, 128, seed=seed).recording)))
    return tmp_path / "study"


def run(study, *words):
    return main(["clean", *map(str, [study, "--out", study.parent / "out", *words])])


def test_windows_give_the_library_s_figures_and_nothing_is_overwritten(study, capsys):
    out, settings = study.parent / "out", {"detrend": "smoothness_priors", "pnn_ms": "20"}
    assert run(study, "--window", 30, "--hrv", "detrend=smoothness_priors pnn_ms=20") == 0
    assert capsys.readouterr().out.endswith(f"{out / 'segments.csv'}\n")
    table = pd.read_csv(out / "segments.csv")
    assert list(table.recording[::2]) == ["p01", "p02/ecg.edf", "p03/ecg.edf"]
    own = processing.process(processing.read(study / "p01.edf")).segments(30, hrv=settings)
    pd.testing.assert_frame_equal(table[:2].drop(columns="recording"), own, check_dtype=False)
    assert list(pd.read_csv(out / "segments-dictionary.csv").column) == list(table)
    assert json.loads((out / "p01/metrics.json").read_text())["hrv"]["settings"]["pnn_ms"] == 20
    assert run(study / "p01.edf", "--out", out, "--whole") == 0
    assert list(pd.read_csv(out / "segments-2.csv").segment) == ["Whole recording"]
    assert (out / "p01-2" / "nn.txt").stat().st_size


def test_a_timing_table_names_the_spans_and_a_stray_row_is_named(study, capsys):
    rows = ["participant;condition;start;end", "p01;rest;0;30", "p02;task;10;50", "p09;rest;0;30"]
    (study / "timing.csv").write_text("\n".join(rows))
    assert run(study, "--timing", study / "timing.csv") == 1
    table = pd.read_csv(study.parent / "out" / "segments.csv")
    assert table.iloc[:, :4].to_numpy().tolist() == [
        ["p01", "rest", 0, 30],
        ["p02/ecg.edf", "task", 10, 50],
    ]
    errors = capsys.readouterr().err
    assert "Line 4" in errors
    assert "It has no segment" in errors
    assert run(study / "timing.csv") == 1
    assert "Give it with --timing" in capsys.readouterr().err


def test_a_run_that_cleans_nothing_leaves_no_table_in_the_way_of_the_next(study, capsys):
    (timing := study.parent / "timing.csv").write_text("id,condition,start,end\np01,rest,0,30")
    assert run(study, "--timing", timing, "--channels", "V9") == 1
    errors = capsys.readouterr().err
    assert "timing.csv: Line 2: p01: it could not be read, as is told below.\n" in errors
    assert sum("V9" in line for line in errors.splitlines()) == 3
    assert not list(study.parent.glob("out/*"))


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--window", "0"], "1 or more"),
        (["--step", "5"], "needs --window"),
        (["--hrv", "lf_hz=0.04-0.3"], "overlap"),
        (["--hrv", "kubios"], "no HRV setting"),
        (["--hrv", "hf_hz=0.15,0.5"], "two ends"),
        (["--timing", "none.csv"], "none.csv"),
    ],
)
def test_a_slip_is_found_before_any_cleaning(study, words, cause, capsys):
    assert run(study, *words) == 1
    assert cause in capsys.readouterr().err
    assert not list(study.parent.glob("out/*"))


def test_two_readings_are_named_with_the_option_that_answers(study, capsys):
    timing = study.parent / "timing.csv"
    timing.write_text("id,participant,condition,start,end\n2,p01,rest,0,30")
    assert run(study / "p01.edf", "--timing", timing) == 1
    errors = capsys.readouterr().err
    assert "“id”, “participant” could each hold the recording" in errors
    assert "--timing-columns HEADING=ROLE" in errors
    assert (
        run(study / "p01.edf", "--timing", timing, "--timing-columns", "participant=recording") == 0
    )
    assert list(pd.read_csv(study / "out/segments.csv").segment) == ["rest"]


@pytest.fixture
def strap(tmp_path):
    """From 09:15:30 on 8 November 2024, by its own clock."""
    (tmp_path / "P01.hrm").write_bytes(hrm(sinus_ms()))
    return tmp_path / "P01.hrm"


def spans_written(strap):
    table = pd.read_csv(strap.parent / "out/segments.csv")
    return table[["segment", "start_s", "stop_s"]].to_numpy().tolist()


def test_a_workbooks_sheet_is_asked_for_and_chosen(strap, capsys):
    book = openpyxl.Workbook()
    for name in ("Pilot", "Main study"):
        sheet = book.create_sheet(name)
        sheet.append(["participant", "condition", "start", "end"])
        sheet.append(["P01", name, "0:00:10", "0:02:00"])
    book.save(timing := strap.parent / "timing.xlsx")
    assert run(strap, "--timing", timing) == 1
    assert "--timing-sheet to “Pilot” or “Main study”" in capsys.readouterr().err
    assert run(strap, "--timing", timing, "--timing-sheet", "Main study") == 0
    assert spans_written(strap) == [["Main study", 10, 120]]


def test_times_in_utc_are_placed_on_a_clock_west_of_greenwich(strap, capsys):
    timing = strap.parent / "timing.csv"
    timing.write_text("condition,start,end\nrest,2024-11-08T14:16:00Z,2024-11-08T14:18:00Z")
    assert run(strap, "--timing", timing, "--timing-sheet", "Main") == 1
    assert "no sheet to choose" in capsys.readouterr().err
    assert run(strap, "--timing", timing, "--timing-utc-offset", "-05:00") == 0
    assert spans_written(strap) == [["rest", 30, 150]]
    assert run(strap, "--timing", timing) == 1
    assert "--timing-utc-offset" in capsys.readouterr().err
