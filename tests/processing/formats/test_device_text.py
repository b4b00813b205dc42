"""The text that watches, straps and laboratory programs write."""

import json
from datetime import datetime

import numpy as np
import openpyxl
import pytest

from processing import read
from processing.formats.readers.text import table
from processing.lab.synthetic import synthetic_ecg

from .signals import PATIENT, assert_same, warned
from .text_tables import HEADER, KNOWN, MV, ONE, ROWS, changed, swapped
from .writers import microvolts


@pytest.mark.parametrize(
    ("rate", "mark"), [("513.625 hertz", "."), ('"513,625 Гц"', ","), ("513,625 Hz", ",")]
)
def test_apple_watch_in_any_language(rate, mark, load):
    lines = [f"Nom,{PATIENT}", 'Né le,"1 janv. 1980"', "Date,2024-01-01 10:00:00 +0100"]
    lines += ['Appareil,"Watch5,1"', f"Taux,{rate}", "", "Dérivation,Dérivation I", "Unité,µV", ""]
    recording = load(lines + [f"{uv + 0.125}".replace(".", mark) for uv in microvolts(MV[:, 0])])
    assert (recording.format, recording.fs) == ("Apple Watch", 513.625)
    assert (recording.leads, recording.start) == (["Dérivation I"], datetime(2024, 1, 1, 10))
    assert_same(recording.samples(), MV[:, :1] + 0.000125)


@pytest.mark.parametrize("between", ",;\t")
@pytest.mark.parametrize("is_split", [False, True])
def test_a_watchs_file_that_a_spreadsheet_has_saved(between, is_split, load):
    rows = [("Name", PATIENT), ("Date", "25.11.2024 14:02"), ("Device", "Watch6")]
    rows += [("Rate", "499.348 Hz"), ("", ""), ("Lead", "Lead I"), ("Unit", "µV"), ("", "")]
    rows += [(f"{uv}", "25") if is_split else (f"{uv}.25", "") for uv in microvolts(MV[:, 0])]
    lines = [between.join(row) for row in rows]
    assert warned(load(swapped(lines, ("25.11.2024", "05/11/2024"))), "day or month")
    recording = load(lines)
    assert (recording.fs, recording.leads, recording.warnings) == (499.348, ["Lead I"], ())
    assert recording.start == datetime(2024, 11, 25, 14, 2)
    assert_same(recording.samples(), MV[:, :1] + np.where(MV[:, :1] < 0, -0.00025, 0.00025))


def watch_rows(recorded, born="32874"):
    rows = [("Name", PATIENT), ("Date of Birth", born), ("Recorded Date", recorded)]
    rows += [("Device", "Watch6"), ("Rate", "512 hertz"), ("", ""), ("Lead", "Lead I")]
    return [*rows, ("Unit", "µV"), ("", ""), *((int(uv), "") for uv in microvolts(MV[:, 0]))]


DATED = {
    "apple": lambda date: [f"{key};{value}" for key, value in watch_rows(date)],
    "withings": lambda date: [
        "date;frequency;wearposition;signal",
        f"{date};250;1;{','.join(map(str, microvolts(MV[:, 0])))}",
    ],
    "titled": lambda date: [f"Start date: {date}", HEADER, *ROWS],
}


@pytest.mark.parametrize("layout", DATED)
@pytest.mark.parametrize("serial", ["45621.5848958333", "45621,5849"])
def test_a_start_that_a_spreadsheet_made_a_serial_number_is_kept(layout, serial, load):
    recording = load(DATED[layout](serial))
    assert recording.start == load(DATED[layout]("2024-11-25 14:02:15")).start
    assert recording.start == datetime(2024, 11, 25, 14, 2, 15)
    assert bool(warned(recording, "serial number")) == (len(serial) == 10)


@pytest.mark.parametrize("layout", DATED)
def test_a_serial_number_without_decimals_gives_no_start_and_says_why(layout, load):
    recording = load(DATED[layout]("45621"))
    assert recording.start is None
    assert warned(recording, "its time of day is lost")


@pytest.mark.parametrize("recorded", [datetime(2024, 11, 25, 14, 2, 15), "########"])
def test_a_date_of_birth_in_a_workbook_is_not_the_start(recorded, tmp_path):
    book = openpyxl.Workbook()
    for row in watch_rows(recorded, born=datetime(1990, 1, 1)):
        book.active.append(row)
    book.save(tmp_path / "watch.xlsx")
    recording = read(tmp_path / "watch.xlsx")
    assert (recording.start or "########") == recorded
    assert bool(warned(recording, "start is unknown")) == (recording.start is None)


HEART = synthetic_ecg(24, 250, leads=("II", "V5")).recording.samples().round(3)


@pytest.mark.parametrize("size", [2, 5, 16, 100])
@pytest.mark.parametrize("names", [["ecg"], ["II", "V5"]])
def test_a_packet_on_each_row_is_successive_samples(size, names, load):
    mv = HEART[:, : len(names)]
    header = ["time (ms)", *(f"{name}_{k}" for k in range(size) for name in names), "battery"]
    rows = [
        ",".join(map(str, [4 * size * k, *packet, 97]))
        for k, packet in enumerate(mv.reshape(-1, size * len(names)))
    ]
    recording = load([",".join(header), *rows[:30], *rows[32:]], unit="mV")
    assert (recording.fs, recording.leads) == (250, names)
    assert_same(recording.samples(), changed(mv, slice(30 * size, 32 * size)))


@pytest.mark.parametrize("scales", [(1, 1, 1), (0, 1, 0), (1, 0.9, 0.8)])
def test_leads_that_are_alike_are_no_packet(scales, load):
    mv = (HEART[:, :1] * scales).round(3)
    assert_same(load(["V1,V2,V3", *(",".join(map(str, row)) for row in mv)], **KNOWN).samples(), mv)


def test_opensignals_scales_counts_and_keeps_lost_packets_as_gaps(load):
    device = {"device": "biosignalsplux", "sampling rate": 700, "resolution": [16, 16]}
    device |= {"column": ["nSeq", "DI", "CH1", "CH2"], "sensor": ["XYZ", "ECG"]}
    counts = microvolts(MV[:, 0]).astype(int) * 20 + 32768
    rows = [f"{k}\t0\t9\t{count}\t" for k, count in enumerate(counts) if k != 50]
    recording = load(
        ["# OpenSignals Text File Format", f"# {json.dumps({'a': device})}", "# EndOfHeader", *rows]
    )
    assert (recording.fs, recording.leads) == (700, ["CH2"])
    assert_same(recording.samples()[:, 0], changed((counts / 65536 - 0.5) * 3 / 1.019, 50))
    assert [reference.is_motion for reference in recording.references] == [False, True]


def test_shimmer(load):
    names = ["Timestamp_Unix", "ECG_EMG_Status1", "ECG_LL-RA_24BIT", "ECG_RESP_24BIT", "Battery"]
    header = [
        '"sep=\t"',
        "".join(f"{PATIENT}_{name}_CAL\t" for name in names),
        "ms\tno_units\tmV\tmV\tmV\t",
    ]
    rows = (
        f"{1.6e12 + k * 1000 / 512:.17E}\t128\t{value}\t3\t4100\t" for k, value in enumerate(ONE)
    )
    recording = load([*header, *rows])
    assert (recording.fs, recording.leads) == (512, ["ECG_LL-RA"])
    assert_same(recording.samples(), MV[:, :1])


@pytest.mark.parametrize(
    "header",
    [
        ["Interval=\t0.004 s", "ChannelTitle=\tFlow\tECG", "Range=\t10.0 V\t2.000 mV"],
        [
            "a.acq",
            "4 msec/sample",
            "2 channels",
            "RSP",
            "Volts",
            "ECG100C",
            "mV",
            "sec\tCH1\tCH2",
            "\t400\t400",
        ],
        [
            "4 msec/sample",
            "2 channels",
            "RSP",
            "V",
            "ECG",
            "mV",
            "sec\tCH1\tCH2",
            "\t400 samples\t400 samples",
        ],
    ],
)
def test_labchart_and_acqknowledge(header, load):
    recording = load(header + swapped(ROWS, (",", "\t")))
    assert recording.fs == 250
    assert_same(recording.samples(), MV[:, 1:])


@pytest.mark.parametrize("block_bytes", [2000, 1 << 20])
@pytest.mark.parametrize(("later_s", "gap"), [(5, 850), (0, 500)])
def test_labchart_blocks_keep_their_pause_their_units_and_their_comments(
    later_s, gap, block_bytes, load, monkeypatch
):
    monkeypatch.setattr(table, "FIRST_BYTES", block_bytes)
    monkeypatch.setattr(table, "_BLOCK_BYTES", block_bytes)
    lines = []
    for start_s, unit, factor in ((0, "mV", 1), (later_s, "V", 0.001)):
        lines += [
            "Interval=\t0.004 s",
            f"ExcelDateTime=\t{45000 + start_s / 86400:.12f}\t3/15/2023",
        ]
        lines += ["ChannelTitle=\tECG", f"Range=\t2.000 {unit}"]
        lines += [f"{k / 250}\t{value * factor:.6f}" for k, value in enumerate(MV[:, 0])]
        lines[-1] += "\t#* dizzy"
    recording = load(lines)
    assert_same(recording.samples()[:, 0], np.r_[MV[:, 0], [np.nan] * gap, MV[:, 0]])
    assert [(m.start, m.text) for m in recording.marks] == [(399, "dizzy"), (799 + gap, "dizzy")]
    assert warned(recording, "kept as a gap" if later_s else "without the time between")


@pytest.mark.parametrize("has_header", [True, False])
def test_openbci_keeps_its_stated_rate_and_every_lost_row(has_header, load):
    samples = np.r_[:700, 703:2040, 3000:5000]
    uv = np.resize(microvolts(MV[:, 0]), len(samples))
    arrivals_s = 1.6e9 + (samples // 120 + 1) * 0.48 + samples % 120 * 1e-5
    lines = ["%OpenBCI Raw EXG Data", "%Number of channels = 1", "%Sample Rate = 250 Hz"]
    lines += ["Sample Index, EXG Channel 0, Timestamp"] * has_header
    lines += [f"{k % 256}, {v}, {s:.6f}" for k, v, s in zip(samples, uv, arrivals_s, strict=True)]
    recording, expected = load(lines), np.full(5000, np.nan)
    expected[samples] = uv / 1000
    assert recording.fs == 250
    assert_same(recording.samples()[:, 0], expected)
