"""Timing tables as people save them."""

import random
from datetime import datetime, time, timedelta

import openpyxl
import pytest

from processing import InputError, read
from processing.core.errors import MissingOption
from processing.segments.timing import Extent, is_timing_table, place, read_timing
from tests.files import bare_column, ecg_csv

BEGAN = datetime(2024, 3, 5, 23, 52)
NAMES = {1: ["P01", "P01.edf"], 2: ["P02", "P02.edf"]}
BOTH = [("rest", 60, 360), ("stress", 420, 720)]


@pytest.fixture
def placed(tmp_path):
    def read(content, names=NAMES, extent=None, columns=None, sheet=None, **options):
        path = tmp_path / "timing"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        extent = extent or Extent(900, BEGAN, 250)
        return place(read_timing(path, columns, sheet), names, lambda key: extent, **options)

    return read


def table(*times, head="recording,segment,start,end"):
    a, b, c, d = (f'"{one}"' for one in times)
    return f"{head}\nP01,rest,{a},{b}\nP01,stress,{c},{d}\n"


@pytest.mark.parametrize(
    "times",
    [
        "60|360|420|720",
        "60,0|360,0|420,0|720,0",
        "60 s|360 s|420s|720 sec",
        "1 min|6 min|7'|12min",
        "1m00s|5 min 60 s|7m|0.2 h",
        "1:00|6:00|7:00|12:00",
        "01:00.0|06:00.0|07:00.0|12:00.0",
        "+0:01:00|+00:06:00|+0:07:00.000|+0:12:00",
        "0 days 00:01:00|0 days 00:06:00|0 days 00:07:00|0 days 00:12:00",
        "60,000 ms|360,000 ms|420000 ms|720 000 ms",
        "23:53|23:58|23:59|0:04",
        "23:53:00|23:58:00|23:59:00|00:04:00",
        "2353|2358|2359|0004",
        "11:53 PM|11:58:00 pm|11.59 p.m.|12:04 AM",
        "2024-03-05 23:53|2024-03-05T23:58:00|5.3.2024 23:59|6 March 2024 00:04",
        "05/03/2024 23:53|05/03/2024 23:58|05/03/2024 23:59|06/03/2024 00:04",
        "3/5/24 11:53 PM|3/5/24 11:58 PM|3/5/24 11:59 PM|3/6/24 12:04 AM",
        "d1 23:53|d1 23:58|Day 1, 23:59:00|d2 00:04",
        "1709682780|1709683080|1709683140000|1709683440000",
    ],
)
def test_spellings_of_time(placed, times):
    found = placed(table(*times.split("|")))
    assert (found.spans, found.faults) == ({1: BOTH}, [])


@pytest.mark.parametrize(
    "text",
    [
        "Subject ID;Condition;Onset (min);Duration\nP01;rest;1,0;5\nP01;stress;7;5",
        "Proband\tBedingung\tStartzeit\tEndzeit\nP01\trest\t60\t360\nP01\tstress\t420\t720",
        "début|fin|sujet|phase\n60|360|P01|rest\n420|720|P01|stress",
        "file  label  start_ms  stop_ms\nP01.edf  rest  6e4  36e4\nP01.edf  stress  42e4  72e4",
        "id task startSample endSample\np1 rest 15000 90000\np1 stress 105000 180000",
        "sep=;\nA study\n\nfile;phase;from;to;notes\nP01;rest;60;360;ok\n;;;;\nP01;stress;420;720",
        "|id|phase|start|end|\n|---|---|---|---|\n|P01|rest|60|360|\n|P01|stress|420|720|",
        ",subject,age,phase,start,end\n0,P01,31,rest,60,360\n1,P01,31,stress,420,720",
        "participant,rest_start,rest_end,stress start,stress duration\nP01,60,360,420,300",
        "id,event,time\nP01,rest start,60\nP01,rest end,360\nP01,stress start,420\nP01,END,720",
        "id,date,phase,start,length (min)\nP01,5.3.2024,rest,23:53,5\nP01,5.3.2024,stress,23:59,5",
        "file,phase,start,end\nC:\\ecg\\P01.edf,rest,60,360\ndata/p01,stress,420,720",
    ],
)
def test_layouts(placed, text):
    found = placed(text)
    assert (found.spans, found.faults) == ({1: BOTH}, [])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(placed, encoding):
    text = "sujet;phase;début;durée\r\nP01;récupération;60;300\r\n"
    assert placed(text.encode(encoding)).spans == {1: [("récupération", 60, 360)]}


def test_a_workbook_with_times_durations_and_a_cover_sheet(placed, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Protocol", "version 2"])
    sheet = book.create_sheet("Times")
    sheet.append(["Participant", "Date", "Condition", "Start", "Duration"])
    sheet.append([1, datetime(2024, 3, 5), "rest", time(23, 53), timedelta(minutes=5)])
    sheet.append([1.0, datetime(2024, 3, 5), "stress", time(23, 59), time(0, 5)])
    book.save(tmp_path / "book.xlsx")
    found = placed((tmp_path / "book.xlsx").read_bytes())
    assert (found.spans, found.faults) == ({1: BOTH}, [])
    assert "“1” for P01" in " ".join(found.notes)
    book.copy_worksheet(sheet).delete_rows(3)
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(MissingOption, match="`sheet` to “Times” or “Times Copy”"):
        placed(content := (tmp_path / "book.xlsx").read_bytes())
    assert placed(content, sheet="Times Copy").spans == {1: BOTH[:1]}


@pytest.mark.parametrize(
    ("times", "extent", "answer"),
    [
        ("1|6|7|12", None, {"unit": "min"}),
        ("60000|360000|420000|720000", None, {"unit": "ms"}),
        ("1:00:00|6:00:00|7:00:00|12:00:00", None, {"times": "minutes"}),
        ("0:01|0:06|0:07|0:12", Extent(900), {"times": "hours"}),
        ("9:01|9:06|9:07|9:12", Extent(900, datetime(2024, 3, 5, 9)), {"times": "clock"}),
    ],
)
def test_a_table_that_can_be_read_in_two_ways_is_asked_about(placed, times, extent, answer):
    text = table(*times.split("|"))
    with pytest.raises(MissingOption) as asked:
        placed(text, extent=extent)
    choice = next(c for c in asked.value.preview["choices"] if answer.items() <= c.items())
    assert choice["example"] == "Line 2 is then 0:01:00 to 0:06:00 of P01."
    assert placed(text, extent=extent, times=choice["times"], unit=choice["unit"]).spans == {
        1: BOTH
    }


def test_clock_times_do_not_pass_for_seconds_in_a_recording_without_a_clock(placed):
    text = table("9:01", "9:06", "9:07", "9:12")
    with pytest.raises(MissingOption):
        placed(text, extent=Extent(900))
    found = placed(text, extent=Extent(900), times="clock")
    assert not found.spans
    assert "does not say when it began" in found.faults[0].text
    text = "id,recording start,phase,start,end\nP01,9:00,rest,9:01,9:06\nP01,,stress,9:07,9:12"
    assert placed(text, extent=Extent(900), times="clock").spans == {1: BOTH}


def test_every_row_that_gives_no_segment_is_named(placed):
    lines = {
        "P01,rest,60,360": None,
        "P13,rest,60,360": "“P13” matches no recording.",
        "P,rest,60,360": "matches 2 recordings: P01, P02",
        "P02,late,1000,1300": "lies outside the recording, which lasts 0:15:00",
        "P02,long,600,1000": "was cut to the recording",
        "P02,back,300,100": "does not end after it starts",
        "P02,typo,3OO,400": "“3OO” is not a time",
        "P02,open,300,": "has no end",
        "P02,none,,": "has no start",
        "P02,comma,1,5,300": "has 5 cells",
        "P01,rest,60,360.0": "repeats line 2",
        "P02,last,600,end": None,
    }
    found = placed("\n".join(["id,phase,start,end", *lines]))
    faults = {fault.line: fault.text for fault in found.faults}
    expected = {number: text for number, text in enumerate(lines.values(), 2) if text}
    assert faults.keys() == expected.keys()
    assert all(text in faults[number] for number, text in expected.items()), faults
    assert found.spans == {1: BOTH[:1], 2: [("long", 600, 900), ("last", 600, 900)]}


def test_a_time_of_day_that_a_recording_holds_twice_needs_its_day(placed):
    text = "id,phase,start,end\nP01,a,8:00 am,9:00 am\nP01,b,day 3 8:00,9:00 am"
    found = placed(text, extent=Extent(2 * 86400, BEGAN))
    assert "more than one day" in found.faults[0].text
    assert found.spans == {1: [("b", 86400 + 480 + 8 * 3600, 86400 + 480 + 9 * 3600)]}


def test_another_date_is_outside_the_recording(placed):
    found = placed("id,phase,start,end\nP01,rest,2024-03-04 23:53,2024-03-04 23:58")
    assert "runs from 23:52:00 on 2024-03-05 to 00:07:00" in found.faults[0].text


def test_a_table_without_recordings_applies_to_all_and_one_without_ends_runs_on(placed):
    found = placed("onset\tduration\ttrial_type\n1\t5\tcue")
    assert found.spans == {key: [("cue", 1, 6)] for key in NAMES}
    found = placed("phase,start\nrest,0\nstress,300")
    assert found.spans[2] == [("rest", 0, 300), ("stress", 300, 900)]


def test_sessions_and_conditions_choose_among_a_participants_files(placed):
    names = {name: [name] for name in ("sub-01_ses-1", "sub-01_ses-2", "sub-02_ses-1", "sub-10")}
    found = placed("subject,session,phase,start,end\n1,2,a,0,300\n2,2,a,0,300", names)
    assert (list(found.spans), [fault.line for fault in found.faults]) == (["sub-01_ses-2"], [3])
    names = {name: [name] for name in ("P1_rest", "P1_stress", "P11_rest")}
    assert list(placed("id,phase,start,end\nP01,rest,0,300", names).spans) == ["P1_rest"]


@pytest.mark.parametrize("other", ["Rest", "rest."])
def test_a_condition_is_spelt_one_way(placed, other):
    found = placed(f"id,phase,start,end\nP01,rest,0,300\nP02,{other},0,300")
    assert found.spans == {key: [("rest", 0, 300)] for key in NAMES}
    assert f"“{other}” was taken for “rest”." in found.notes


def test_a_timing_table_is_told_from_a_signal(tmp_path):
    files = {table(1, 2, 3, 4).encode(): True, ecg_csv(2): False, bare_column(): False}
    for content, expected in files.items():
        (tmp_path / "file").write_bytes(content)
        assert is_timing_table(tmp_path / "file") == expected


def test_a_damaged_table_is_refused_or_gives_spans_inside_the_recording(placed):
    chance, whole = random.Random(0), table("23:53", "23:58", "7 min", "720").encode()
    for _ in range(300):
        content = bytearray(whole)
        for _ in range(chance.randint(1, 6)):
            content[chance.randrange(len(content))] = chance.choice(b'0919:,;."\n-e \0\xff')
        try:
            found = placed(bytes(content))
        except InputError:
            continue
        assert all(0 <= a < b <= 900 for spans in found.spans.values() for _, a, b in spans)


ROLES = {"1": "recording", "2": "segment", "3": "start", "4": "end"}


@pytest.mark.parametrize(
    ("head", "extras", "in_doubt", "answer"),
    [
        ("participant,condition,start,end,id", "12", [0, 4], {"participant": "recording"}),
        ("participant,condition,start,end,period", "12", [4], {"period": "ignore"}),
        ("participant,condition,start,end,Phase", "12", [1, 4], {"condition": "segment"}),
        ("participant,condition,start,end,time", "12", [2, 4], {"time": "ignore"}),
        ("participant,condition,start,end,stop", "12", [3, 4], {"5": "ignore"}),
        ("who,condition,start,end,id", "12", [0, 4], {"who": "recording"}),
        ("who,condition,start,end,id", "77", [0], {"who": "recording"}),
        ("participant,condition,start,end,nap length", "12", [3, 4], {"5": "ignore"}),
        ("who,condition,start,end", "", [0], {"WHO": "recording"}),
        ("participant,what,start,end", "", [1], {"what": "segment"}),
        ("участник,этап,начало,конец", "", [0, 1, 2, 3], ROLES),
        ("", "", [0, 1, 2, 3], ROLES),
    ],
)
def test_columns_that_are_not_plain_are_asked_about(placed, head, extras, in_doubt, answer):
    text = "{}\nP01,rest,60,360,{}\nP01,stress,420,720,{}".format(head, *extras or ("", ""))
    with pytest.raises(MissingOption) as asked:
        placed(text)
    columns = asked.value.preview["columns"]
    assert [k for k, one in enumerate(columns) if not one["role"]] == in_doubt
    assert columns[1]["examples"] == ["rest", "stress"]
    assert all(columns[k]["heading"] in str(asked.value) for k in in_doubt)
    assert placed(text, columns=answer).spans == {1: BOTH}


@pytest.mark.parametrize("answer", [{"nobody": "recording"}, {"9": "end"}, {"end": "finish"}])
def test_an_answer_names_a_column_and_a_role(placed, answer):
    with pytest.raises(InputError) as refused:
        placed(table(60, 360, 420, 720), columns=answer)
    assert refused.value.code == "invalid_timing"


@pytest.mark.parametrize(
    ("files", "lines", "expected"),
    [
        (
            "P1_rest P1_task P2_rest",
            "P1,,rest P1,,task P2,,rest P2,,task",
            "P1_rest P1_task P2_rest -",
        ),
        ("P1_rest P2_rest", "P1,,rest P1,,task", "P1_rest -"),
        ("P1_rest P1_task P2_walk", "P1,,rest P2,,task", "P1_rest -"),
        ("P1_rest_task", "P1,,rest P1,,task", "P1_rest_task P1_rest_task"),
        ("P1_rest", "P1_rest,,rest P1_rest,,task", "P1_rest P1_rest"),
        ("P1 P2", "P1,1,rest P1,2,rest P2,1,rest", "- - P2"),
        ("P1_ecg", "P1,pre,rest P1,post,task", "- -"),
        ("P1_pre P1_post P2_pre", "P1,post,rest P2,post,rest P2,pre,rest", "P1_post - P2_pre"),
        ("P1_ses-2_run-1", "P1,1,rest P1,2,rest", "- -"),
        ("P1_ses-2", "P1,1,rest", "-"),
        ("P1_s1 P1_s2", "P1,S1,rest P1,S2,rest", "P1_s1 P1_s2"),
        ("P1_s1 P2_s2", "P1_s1,1,rest P2_s2,2,rest", "P1_s1 P2_s2"),
        ("P1_ecg P2_ecg", "P1,1,rest P2,2,rest", "P1_ecg P2_ecg"),
    ],
)
def test_no_file_stands_in_for_another_condition_or_session(placed, files, lines, expected):
    text = "participant,session,condition,start,end\n"
    text += "".join(f"{line},0,300\n" for line in lines.split())
    found = placed(text, {name: [name] for name in files.split()})
    went = {one.line: one.recording for one in found.lines} | {f.line: "-" for f in found.faults}
    assert [went[line] for line in sorted(went)] == expected.split()


SPRING = datetime(2024, 3, 31, 1, 59, 30)
BEFORE = "P01,rest,2024-03-31T01:59:30+01:00,2024-03-31T01:59:59+01:00"
AFTER = "P01,task,2024-03-31T03:00:00+02:00,2024-03-31T03:00:29+02:00"
HEAD = "participant,condition,start,end"


def test_offsets_hold_across_a_clock_change(placed):
    found = placed(f"{HEAD}\n{BEFORE}\n{AFTER}", extent=Extent(60, SPRING))
    assert (found.spans, found.faults) == ({1: [("rest", 0, 29), ("task", 30, 59)]}, [])
    autumn = f"{HEAD}\nP01,a,2024-10-27T02:55:00+02:00,2024-10-27T02:05:00+01:00"
    assert placed(autumn, extent=Extent(1200, datetime(2024, 10, 27, 2, 50))).spans == {
        1: [("a", 300, 900)]
    }


def test_a_clock_change_before_the_first_line_is_asked_about(placed):
    text, night = f"{HEAD}\n{AFTER}", Extent(8 * 3600, SPRING)
    with pytest.raises(MissingOption, match=r"`utc_offset` \+01:00 if .* `utc_offset` \+02:00"):
        placed(text, extent=night)
    assert placed(text, extent=night, utc_offset="+01:00").spans == {1: [("task", 30, 59)]}


def test_a_study_may_run_from_winter_to_summer_and_be_timed_in_utc(tmp_path, placed):
    lines = (
        "P01,a,2024-01-05T09:01+01:00,2024-01-05T09:06+01:00",
        "P02,a,2024-07-05T09:01+02:00,2024-07-05T09:06+02:00",
    )
    (path := tmp_path / "seasons.csv").write_text("\n".join([HEAD, *lines]))
    starts = {1: datetime(2024, 1, 5, 9), 2: datetime(2024, 7, 5, 9)}
    found = place(read_timing(path), NAMES, lambda key: Extent(8 * 3600, starts[key]))
    assert found.spans == {key: [("a", 60, 360)] for key in NAMES}
    text = table("2024-03-05T22:53Z", "2024-03-05T22:58Z", 1709679540, 1709679840)
    assert placed(text, utc_offset="+01:00").spans == {1: BOTH}


IN_UTC = table("2024-03-06T02:53Z", "2024-03-06T02:58Z", "2024-03-06T02:59Z", "2024-03-06T03:04Z")


def test_times_in_utc_that_fit_a_holter_in_many_zones_are_asked_about(placed):
    day = Extent(24 * 3600, BEGAN)
    with pytest.raises(MissingOption, match="are in UTC") as asked:
        placed(IN_UTC, extent=day)
    assert asked.value.fields == ("utc_offset",)
    offered = [choice["utc_offset"] for choice in asked.value.preview["choices"]]
    assert offered[0] == "+00:00"
    assert {"-03:00", "+05:45"} <= set(offered)
    assert "-04:00" not in offered
    assert placed(IN_UTC, extent=day, utc_offset="-03:00").spans == {1: BOTH}


def test_times_in_utc_that_fit_only_another_zone_are_asked_about(placed):
    with pytest.raises(MissingOption, match=r"Set `utc_offset` -03:00 if [^,]*$"):
        placed(IN_UTC)


def test_a_start_in_utc_needs_no_zone(placed):
    text = f"{HEAD},recording start\nP01,rest,2024-03-06T02:53Z,2024-03-06T02:58Z,2024-03-06T02:52Z"
    for utc_offset in (None, "+01:00"):
        found = placed(text, extent=Extent(24 * 3600), utc_offset=utc_offset)
        assert found.spans == {1: BOTH[:1]}


def test_a_file_that_counts_in_utc_takes_times_of_any_zone_unasked(placed, tmp_path):
    rows = (f"{1709682720 + k / 250:.3f},{k % 200 == 0:d}" for k in range(2500))
    (path := tmp_path / "strap.csv").write_text("\n".join(["Unix time,ECG (mV)", *rows]))
    recording = read(path)
    day = Extent.of(recording, recording.warnings)._replace(duration_s=24 * 3600)
    local = table(*(f"2024-03-06T{at}+01:00" for at in ("00:53", "00:58", "00:59", "01:04")))
    for text in (local, table(1709682780, 1709683080, 1709683140, 1709683440)):
        found = placed(text, extent=day)
        assert (found.spans, found.notes) == ({1: BOTH}, [])
