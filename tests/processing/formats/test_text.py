"""Text as people save it gives the same result as a clean file."""

import json

import numpy as np
import pytest

from processing import InputError
from processing.core.errors import MissingOption
from processing.formats import inspect, reading
from processing.formats.readers.text import table

from .signals import PATIENT, assert_same, ecg, warned
from .text_tables import BARE, HEADER, KNOWN, MV, ONE, ROWS, changed, swapped
from .writers import microvolts

SAME = {
    "semicolons and decimal commas": swapped([HEADER, *ROWS], (",", ";"), (".", ",")),
    "tabs": swapped([HEADER, *ROWS], (",", "\t")),
    "bars": swapped([HEADER, *ROWS], (",", "|")),
    "spaces": swapped([HEADER, *ROWS], (",", " ")),
    "spaces and decimal commas": swapped([HEADER, *ROWS], (",", " "), (".", ",")),
    "aligned": ["".join(f"{cell:>12}" for cell in line.split(",")) for line in [HEADER, *ROWS]],
    "comma and space": swapped([HEADER, *ROWS], (",", ", ")),
    "quoted decimal commas": [
        HEADER,
        *swapped([f'"{r}"' for r in ROWS], (",", '";"'), (".", ","), (";", ",")),
    ],
    "trailing delimiters": [f"{line},," for line in [HEADER, *ROWS]],
    "titles": [f"ECG of {PATIENT},,", "Age,45", "2024", "2024-01-05", "", HEADER, "-----", *ROWS],
    "sep line": ["sep=;", *swapped([HEADER, *ROWS], (",", ";"))],
    "row of units": ["Time,II,V5", "[s],[mV],[mV]", *ROWS],
    "row of dashes": [HEADER, "s,-,-", *ROWS],
    "unit above": ["# Units: mV", "# t,II,V5", *ROWS],
    "unit as suffix": ["TIME_S,II_MV,V5/mv", *ROWS],
    "unit in cells": ["t,II,V5", *("{} s,{} mV,{}mV".format(*row.split(",")) for row in ROWS)],
    "blank rows": ["", HEADER, "", *ROWS[:99], "", ",,", "  ", *ROWS[99:], "", ",,"],
    "double spaced": [part for line in [HEADER, *ROWS] for part in (line, "")],
    "comments and a header again": [HEADER, *ROWS[:99], "# pause, 2", HEADER, *ROWS[99:]],
    "footer": [HEADER, *ROWS, "Mean,0.1,0.2", "End of file"],
    "row numbers without a name": [HEADER, *(f"{k + 1},{row}" for k, row in enumerate(ROWS))],
    "index beside time": [f",{HEADER}", *(f"{k},{row}" for k, row in enumerate(ROWS))],
    "time last": ["II (mV),V5 (mV),time", *(f"{row},{k / 250}" for k, row in enumerate(BARE))],
    "text columns": [f"id,{HEADER},ok", *(f"{PATIENT},{row},it's fine" for row in ROWS)],
    "whole rows quoted": [f'"{line}"' for line in [HEADER, *ROWS]],
    "a long preamble": [*(f"key {k}: value" for k in range(300)), HEADER, *ROWS],
    "keys and values": ["fs,250", "unit,mV", "", "II,V5", *BARE],
    "an index with its interval": [
        "'sample interval','II','V5'",
        "'0.004 sec','mV','mV'",
        *(f"{k},{row}" for k, row in enumerate(BARE)),
    ],
    "an index named after the ECG": [
        "Sample rate: 250",
        "ECG sample,II/mV,V5/mV",
        *(f"{k},{row}" for k, row in enumerate(BARE)),
    ],
    "decimal commas, and commas with a space": swapped(
        [HEADER, *ROWS], (",", "; "), (".", ","), (";", ",")
    ),
    "units among other words": [
        "Time,II,V5,Flow,Note",
        "s,mV,mV,a.u.,text",
        *(f"{r},1,x" for r in ROWS),
    ],
    "units under a row of types": ["Time,II,V5", "RAW,CAL,CAL", "s,mV,mV", *ROWS],
    "names in a comment": [
        "# Sampling Rate (Hz):= 250",
        "# Labels:= II\tV5",
        "# Units:= mV\tmV",
        *BARE,
    ],
    "names in a comment, with the time": ["% columns: t, II (mV), V5 (mV)", "% made by me", *ROWS],
    "a counter that wraps": [
        "fs=250",
        "n,II/mV,V5/mV",
        *(f"{k % 64},{r}" for k, r in enumerate(BARE)),
    ],
    "a counter of packets": [f"n,{HEADER}", *(f"{k // 2 % 100},{r}" for k, r in enumerate(ROWS))],
    "typographic minus": swapped([HEADER, *ROWS], ("-", "−")),
    "exponents": [HEADER, *(",".join(f"{float(c):.6E}" for c in row.split(",")) for row in ROWS)],
}


@pytest.mark.parametrize("variant", SAME)
def test_layouts(variant, load):
    recording = load(SAME[variant])
    assert (recording.fs, recording.leads, recording.warnings) == (250, ["II", "V5"], ())
    assert_same(recording.samples(), MV)


@pytest.mark.parametrize(
    ("encoding", "end"),
    [
        ("utf-8-sig", "\r\n"),
        ("utf-16", "\r\n"),
        ("utf-8", "\r"),
        ("utf-32", "\n"),
        ("cp1252", "\r\r\n"),
        ("mac-roman", "\r"),
    ],
)
def test_encodings_and_line_endings(encoding, end, load):
    rows = (f"{4 * k};{one};{two}" for k, (one, two) in enumerate(microvolts(MV)))
    recording = load(["Gerät 5", "Zeit [ms];EKG 1 [µV];EKG 2 [µV]", *rows], encoding, end)
    assert (recording.fs, recording.leads) == (250, ["EKG 1", "EKG 2"])
    assert_same(recording.samples(), MV)


@pytest.mark.parametrize("shift", range(3))
def test_a_character_across_the_end_of_the_sampled_bytes_does_not_hide_utf_8(shift, load):
    lines = [*["# a remark"] * 6000, *swapped([HEADER, *ROWS], ("-", "−"))]
    lines[5900] = "#" * (1 + shift) + "−" * 400
    assert_same(load(lines).samples(), MV)


@pytest.mark.parametrize(
    "lines",
    [
        BARE,
        ROWS,
        ["0,1", *BARE],
        [",0,1", *(f"{k},{row}" for k, row in enumerate(BARE))],
        [f"Recording of {PATIENT}", *BARE, "Mean,0.2"],
        [",".join(map(str, lead)) for lead in np.tile(MV, (2, 1)).T],
    ],
)
def test_tables_without_names(lines, load):
    recording = load(lines, **KNOWN)
    assert_same(recording.samples(0, 400), MV)
    assert recording.n_samples in (400, 800)


@pytest.mark.parametrize(
    "header", [[], ["ecg"], [f"ECG of {PATIENT}"], [PATIENT], ["Data 4711"], ["mV"]]
)
@pytest.mark.parametrize("mark", ".,")
def test_a_single_column_under_any_title(header, mark, load):
    recording = load(header + swapped(ONE, (".", mark)), **KNOWN)
    assert_same(recording.samples(), MV[:, :1])
    assert recording.leads[0] in ("ecg", "ECG", "column 1")


@pytest.mark.parametrize(("form", "n_samples"), [("g", 401), (".3f", 400)])
def test_a_lone_zero_is_a_header_only_if_no_sample_is_written_so(form, n_samples, load):
    assert load(["0", *(f"{value:{form}}" for value in MV[:, 0])], **KNOWN).n_samples == n_samples


@pytest.mark.parametrize("row", ["#DIV/0!,0.5", "0.5,about 5", "nan,nan"])
def test_a_bad_first_row_without_a_header_is_still_a_row(row, load):
    assert_same(load(["2024", row, *BARE], **KNOWN).samples(1), MV)


def test_keys_above_a_table_and_words_within_it_are_no_header(load):
    lines = [f"Name,{PATIENT}", "Age,45", "Weight,70.5", *BARE]
    assert_same(load(lines, **KNOWN).samples(), MV)
    assert_same(load([HEADER, *ROWS[:4], "lead,is,off", *ROWS[4:]]).samples(), MV)


@pytest.mark.parametrize("n_flat", [0, 700])
def test_one_decimal_after_a_comma_is_no_second_column(n_flat, load):
    uv = np.r_[np.full(n_flat, 0.1), np.tile(MV[:, 0], 5) * 100]
    recording = load([f"{value:g}".replace(".", ",") for value in uv], fs=250, unit="uV")
    assert_same(recording.samples()[:, 0], uv / 1000)


def test_a_row_of_totals_is_no_sample_even_if_it_has_a_time(load):
    rows = [f"10:00:0{k // 250},{row}" for k, row in enumerate(ROWS)]
    assert_same(load([f"Clock,{HEADER}", *rows, "Total,319.2,4.1,3.9"]).samples(), MV)


def test_a_long_missing_start_is_kept_or_reported(load, monkeypatch):
    assert_same(load(["ecg", *["nan"] * 1000, *ONE], **KNOWN).samples(1000), MV[:, :1])
    lines = [*(f"{cell}," for cell in ONE), *BARE]
    assert_same(load(lines, **KNOWN).samples(400), MV)
    monkeypatch.setattr(table, "FIRST_BYTES", 1000)
    assert warned(load(lines, **KNOWN), "Column 2 has no name")


def test_a_long_flat_start_does_not_hide_the_decimal_mark(load):
    recording = load(["I;II", *["0;0"] * 2000, *swapped(BARE, (",", ";"), (".", ","))], **KNOWN)
    assert_same(recording.samples(2000), MV)


def test_a_list_in_one_cell_is_read_without_the_cells_before_it(load):
    row = f'2024-01-01,300,30,"[{",".join(ONE * 2)}]",0'
    assert_same(load(["date,frequency,duration,signal,x", row], **KNOWN).samples(400), MV[:, :1])
    with pytest.raises(InputError, match="holds 2 recordings"):
        load([row, row], **KNOWN)


LONG = np.tile(MV, (2, 1))
ALONG = [",".join(f"{value:.3f}" for value in lead) for lead in LONG.T]
NUMBERED = ",".join(f"s{k}" for k in range(800))


@pytest.mark.parametrize(
    "lines",
    [
        ["date,type,frequency,size,signal", f'"2021-03-14 09:01:17",1,250,18000,"{ALONG[0]}"'],
        ["date;frequency;signal;size", f"2021-03-14;250;[{ALONG[0]}];18000"],
        ["Sampling rate: 250 Hz", f"II,{ALONG[0]}"],
        ["fs=250", f"Patient,{PATIENT}", ALONG[0]],
        ["lead,fs,signal", f'II,250,"{ALONG[0]}"', f'V5,250,"{ALONG[1]}"'],
    ],
    ids=[
        "quoted",
        "bracketed",
        "named row",
        "title",
        "a list a lead",
    ],
)
def test_cells_that_describe_a_row_of_samples_are_no_samples(lines, load):
    recording = load(lines, unit="mV")
    assert (recording.fs, recording.warnings) == (250, ())
    assert_same(recording.samples(), LONG[:, : 2 if "V5" in lines[-1] else 1])


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (["date,signal", *(f'2021-03-1{k},"{ALONG[k]}"' for k in (0, 1))], "holds 2 recordings"),
        ([f"id,age,{NUMBERED}", *(f"{k},63,{ALONG[k]}" for k in (0, 1))], "set of recordings"),
        (["id,age,fs,ecg", f"4711,63,250,{ALONG[0]}"], "unclear which values are the samples"),
        ([f"4711,{PATIENT},250,{ALONG[0]}"], "unclear which values are the samples"),
        ([f"2021-03-14 09:01:17,1,250,{ALONG[0]}"], "unclear which values are the samples"),
        (swapped(BARE, (".", ",")), "both the separator and the decimal mark"),
    ],
    ids=["lists", "wide header", "short header", "no header", "a date", "decimal commas"],
)
def test_a_layout_that_is_unclear_is_refused_even_with_rate_and_unit(lines, words, load):
    with pytest.raises(InputError, match=words):
        load(lines, **KNOWN)


def test_numbers_that_may_describe_a_bare_column_get_a_warning(load):
    assert warned(load(["1616000000", "250", *ONE], **KNOWN), "Sample 2 lies far outside")


@pytest.mark.parametrize(
    "title", ["# Labels:= ECG", "ECG at a sample rate of 250", "Resolution: 12\nLabel: EKG"]
)
def test_a_comment_that_says_ecg_is_not_overruled_by_its_other_words(title, load):
    assert_same(load([title, *ONE], **KNOWN).samples(), MV[:, :1])


def test_an_empty_ecg_column_gets_a_warning(load):
    lines = ["t,ECG (mV),Resp", *(f"{k / 250},,{value}" for k, value in enumerate(ONE))]
    assert warned(load(lines), "ECG, which is empty")


def test_two_columns_of_counts_are_not_one_with_decimal_commas(load):
    counts = microvolts(MV) // 5 + 1024
    recording = load([f"{one},{two}" for one, two in counts], fs=250, gain=200, baseline=1024)
    assert_same(recording.samples(), (counts - 1024) / 200)


@pytest.mark.parametrize("separator", [",", ".", " ", "'"])
def test_thousands_separators(separator, load):
    uv = microvolts(MV[:, 0]) * 3
    rows = [f"{4 * k};{value:,}".replace(",", separator) for k, value in enumerate(uv)]
    assert_same(load(["ms;ECG uV", *rows]).samples()[:, 0], uv / 1000)


@pytest.mark.parametrize("cell", ["", "NaN", "n/a", "inf", "#DIV/0!", "about 5"])
@pytest.mark.parametrize("row", [0, 1, 200, 399])
def test_a_cell_without_a_number_is_one_missing_sample(cell, row, load):
    lines = [HEADER, *ROWS]
    lines[row + 1] = f"{lines[row + 1].rpartition(',')[0]},{cell}"
    recording = load(lines)
    assert_same(recording.samples(), changed(MV, (row, 1)))
    assert warned(recording, "not numbers") == (cell in ("#DIV/0!", "about 5"))


@pytest.mark.parametrize("cell", ["", '""', "nan"])
def test_an_empty_cell_in_a_single_column_is_no_dropped_row(cell, load):
    recording = load(["ecg", *ONE[:99], cell, *ONE[100:]], **KNOWN)
    assert_same(recording.samples(), changed(MV[:, :1], 99))
    assert warned(recording, "Empty rows") == (not cell)


def test_rows_whose_cells_cannot_be_told_to_their_columns_are_missing(load):
    short = swapped([*BARE[:9], "0.5", *BARE[10:]], (",", "   "))
    assert_same(load(short, **KNOWN).samples(), changed(MV, 9))
    joined = load([HEADER, *ROWS[:9], ROWS[9] + ROWS[10], *ROWS[11:]])
    assert_same(joined.samples(), changed(MV, slice(9, 11)))


def test_a_stray_quote_swallows_no_rows(load):
    assert_same(load([HEADER, *ROWS[:9], f'"{ROWS[9]}', *ROWS[10:]]).samples(), MV)


def test_everything_unknown_is_asked_at_once_with_a_preview(load):
    with pytest.raises(MissingOption) as asked:
        load(["left,right", "0.5,", *BARE])
    assert asked.value.fields == ("channels", "fs", "unit")
    left, right = json.loads(json.dumps(asked.value.preview, allow_nan=False))["channels"]
    assert (left["name"], left["values"][:2], right["values"][0]) == ("left", [0.5, MV[0, 0]], None)


def test_the_preview_shows_every_column_by_the_name_that_the_options_take(load):
    lines = [f"{k},10:00:{k / 250:06.3f},{row},7" for k, row in enumerate(BARE)]
    lines.insert(0, ",Time,left (mV),left (mV),HR")
    with pytest.raises(MissingOption) as asked:
        load(lines)
    shown = {column["name"]: column["values"] for column in asked.value.preview["channels"]}
    assert list(shown) == ["left", "left 2", "HR", "column 1", "Time"]
    assert shown["Time"][:3] == pytest.approx([0, 0.004, 0.008])
    suggested = {"time": "Time", "channels": [], "unit": "mV", "fs": 250}
    assert asked.value.preview["suggested"] == suggested
    recording = load(lines, time="column 1", channels=["left 2"], fs=250)
    assert_same(recording.samples(), MV[:, 1:])
    assert recording.options == {"fs": 250, "channels": ["left 2"], "time": "column 1"}
    assert load(lines, channels=["column 1"], unit="uV").samples()[9, 0] == pytest.approx(0.009)
    with pytest.raises(InputError, match="no column 'when'"):
        load(lines, time="when")


@pytest.mark.parametrize(
    ("header", "step", "name"),
    [("t1 (s),ECG (mV),t2 (s)", 0.01, "t2"), ("id,ECG (mV),drift", None, "drift")],
)
def test_a_time_that_is_not_plain_is_asked_for(header, step, name, load):
    lines = [header, *(f"{k * step if step else 'x'},{v},{k / 250}" for k, v in enumerate(ONE))]
    with pytest.raises(MissingOption) as asked:
        load(lines)
    assert asked.value.fields == ("time",)
    assert asked.value.preview["suggested"] == {
        "time": None,
        "channels": ["ECG"],
        "unit": "mV",
        "fs": None,
    }
    assert load(lines, time=name).fs == 250


def test_without_a_time_the_rows_are_evenly_spaced(load):
    lines = [HEADER, *ROWS[:100], *ROWS[:99:-1]]
    recording = load(lines, time="none", fs=250)
    assert (recording.leads, recording.warnings) == (["II", "V5"], ())
    assert_same(recording.samples(), np.r_[MV[:100], MV[:99:-1]])


def test_a_refusal_for_the_names_of_the_channels_comes_with_a_preview(load):
    with pytest.raises(InputError) as refused:
        load(["t,EMG (mV),Resp", *ROWS])
    assert (refused.value.code, refused.value.fields) == ("no_ecg", ("channels",))
    assert [column["name"] for column in refused.value.preview["channels"]] == ["EMG", "Resp", "t"]


@pytest.mark.parametrize(
    ("line", "fs"),
    [
        ("Sampling rate: 500 Hz", 500),
        ("# fs=1 kHz", 1000),
        ("Sample Rate (Hz),256.5", 256.5),
        ("Abtastrate;1.000", 1000),
    ],
)
def test_a_rate_above_the_table(line, fs, load):
    assert (
        load(["Heart rate: 72", "Notch frequency: 50 Hz", line, "II,V5", *BARE], unit="mV").fs == fs
    )


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ([HEADER, *swapped(ROWS, (".", ","))], "both the separator and the decimal mark"),
        ([HEADER, *ROWS[::-1]], "earliest first"),
        ([HEADER, *ROWS, *ROWS], "backwards at row 401"),
        (
            [
                "t,lead,value",
                *(f"{k // 2 / 250},{'I' * (1 + k % 2)},{v}" for k, v in enumerate(ONE)),
            ],
            "take turns",
        ),
        (["t,ecg", *(f"{k / 250},x{v}" for k, v in enumerate(ONE))], "holds text"),
        ([f"{k * 0.8:.3f} N" for k in range(99)], "rise steadily"),
        (["time,RR (ms)", *(f"{k},{800 + k % 7}" for k in range(99))], "one row for each beat"),
        ([",".join(map(str, row)) for row in ecg(50, 188)], "cut-out beats"),
        (["Dear colleague,", "here is the ECG."], "no table"),
        (['{"ecg": [1, 2, 3]}'], "JSON"),
    ],
)
def test_what_is_ambiguous_or_no_ecg_is_refused_with_the_cause(lines, words, load):
    with pytest.raises(InputError, match=words):
        load(lines)


def test_a_column_of_events_gives_marks(load):
    marks = load(
        [f"{HEADER},Event", *(f"{r},{'dizzy' * (k == 77)}" for k, r in enumerate(ROWS))]
    ).marks
    assert [(mark.start, mark.text) for mark in marks] == [(77, "dizzy")]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_blocks_change_nothing_and_a_quick_look_takes_one(encoding, load, monkeypatch):
    monkeypatch.setattr(table, "FIRST_BYTES", 2001)
    monkeypatch.setattr(table, "_BLOCK_BYTES", 777)
    monkeypatch.setattr(reading, "_SMALL_BYTES", {"CSV": 0})
    recording = load([HEADER, *ROWS[:300], *ROWS[320:]], encoding, "\r\n")
    assert_same(recording.samples(), changed(MV, slice(300, 320)))
    seen = inspect(recording.files[0])
    assert (seen.fs, seen.n_samples) == (250, None)
