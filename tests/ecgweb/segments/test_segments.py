"""Segments from every source, and the long table that they make."""

import csv
import datetime
import io
import statistics
from types import SimpleNamespace

import edfio
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from scipy import stats

import processing
from ecgweb.datasets.models import Record
from ecgweb.review import pseudonyms
from ecgweb.segments import measuring
from processing.exports.long_table import long_table_csv
from processing.segments.rows import segment_rows
from processing.segments.segment import Segment

from ...files import FS, ecg, ecg_csv, unzipped
from ..conftest import edit, run_jobs

TIMING = "participant;condition;start;end\nP1;rest;0;30\nP1;task;30;60\nP2;rest;5;35\nP9;rest;0;30"


def edf(*marks):
    """A minute that begins half a minute before midnight."""
    mv, file = ecg().recording.samples().astype(float), io.BytesIO()
    edfio.Edf(
        [edfio.EdfSignal(mv[:, 0], FS, label="ECG II", physical_dimension="mV")],
        starttime=datetime.time(23, 59, 30),
        annotations=[edfio.EdfAnnotation(at_s, None, text) for at_s, text in marks],
    ).write(file)
    return file.getvalue()


def send_timing(person, team, text, **fields):
    file = SimpleUploadedFile("times.csv", text.encode())
    return person.client.post(f"/api/v1{team.path}/timing", {"file": file, **fields})


def rows_in(content):
    return list(csv.DictReader(io.StringIO(content.decode())))


def long_table(caller, team, **query):
    return rows_in(caller.file(f"{team.path}/segments.csv", **query))


def spans(caller, job):
    items = caller.get(f"/recordings/{job.recording_id}/segments").json()["items"]
    return [(one["name"], one["start_s"], one["stop_s"]) for one in items]


@pytest.fixture
def study(team):
    """The jobs of P1, whose file has marks and a clock, and of P2."""
    marked = edf((10, "Mrs Smith stands"), (40, "sits"))
    return team.add({"P1.edf": marked}), team.add({"P2.csv": ecg_csv()})


def test_a_timing_table_gives_the_librarys_figures_and_follows_corrections(team, study, tmp_path):
    owner = team.owner
    checked = send_timing(owner, team, TIMING, check_only=True).json()
    assert (checked["segments"], long_table(owner, team)) == (3, [])
    assert checked["faults"] == [
        {"line": 5, "text": "“P9” matches no recording.", "is_kept": False}
    ]
    for _ in range(2):  # the second replaces the first
        assert send_timing(owner, team, TIMING).json() == checked

    (tmp_path / "P2.csv").write_bytes(ecg_csv())
    result = processing.process(processing.read(tmp_path / "P2.csv"))
    (row,) = segment_rows(result, [Segment("rest", 5, 35)])
    before = long_table(owner, team)
    assert [(one["recording"], one["segment"]) for one in before] == [
        *[("P1", "rest"), ("P1", "task"), ("P2", "rest")]
    ]
    assert before[2:] == rows_in(b"".join(long_table_csv([{"recording": "P2"} | row])))
    assert long_table(owner, team) == before
    described = rows_in(owner.file(f"{team.path}/dictionary.csv"))
    assert [one["column"] for one in described] == list(before[0])

    edit(owner, study[1], kind="mark_unreadable", start_s=10, stop_s=20)
    after = long_table(owner, team)
    metrics = owner.get(f"/jobs/{study[1].id}/metrics", start=5, stop=35).json()
    assert after[:2] == before[:2]
    assert int(after[2]["nn_count"]) == metrics["hrv"]["nn_count"] < int(before[2]["nn_count"])
    listed = owner.get(f"{team.path}/segments", offset=1, limit=2).json()
    assert [one["figures"]["nn_count"] for one in listed["items"]] == [
        int(one["nn_count"]) for one in after[1:]
    ]

    nn = unzipped(owner.file(f"{team.path}/download/nn"))
    assert nn == {
        f"P{k}.txt": owner.file(f"/jobs/{j.id}/download/nn") for k, j in enumerate(study, 1)
    }


def test_clock_times_follow_the_start_as_corrected_and_unclear_times_are_asked_about(team, study):
    owner, text = team.owner, "file,phase,from,to\nP1.edf,a,23:59:40,0:00:10\nP2,a,23:59:40,0:00:10"
    (fault,) = send_timing(owner, team, text).json()["faults"]
    assert "does not say when it began" in fault["text"]
    edit(owner, study[1], kind="set_start", start="2024-01-01T23:59:20")
    send_timing(owner, team, text)
    assert [spans(owner, job) for job in study] == [[("a", 10, 40)], [("a", 20, 50)]]

    text = "id,phase,start,end\nP1,b,0,1"
    asked = send_timing(owner, team, text).json()
    assert (asked["code"], asked["fields"]) == ("missing_option", ["unit"])
    assert send_timing(owner, team, text, unit="min").status_code == 200
    assert [spans(owner, job) for job in study] == [[("b", 0, 60)], [("a", 20, 50)]]
    text = "id,who,condition,start,end\n1,P2,c,0,30\n2,P2,d,30,60"
    asked = send_timing(owner, team, text).json()
    assert [one["role"] for one in asked["columns"]] == [None, None, "segment", "start", "end"]
    assert send_timing(owner, team, text, columns="who").status_code == 422
    answered = send_timing(owner, team, text, columns=["who=recording"]).json()
    assert [(one["line"], one["recording"]) for one in answered["first_segments"]] == [
        *((2, "P2"), (3, "P2"))
    ]
    assert send_timing(owner, team, "id,start,end\nP7,0,30").json()["code"] == "no_segments"
    assert send_timing(owner, team, "%PDF-1.7").json()["code"] == "invalid_timing"


def test_a_file_in_utc_takes_local_times_until_someone_sets_its_start(team):
    mv = ecg().recording.samples()[:, 0]
    rows = (f"{1709682720 + k / FS:.3f},{value:.3f}" for k, value in enumerate(mv))
    content = "\n".join(["Unix time,ECG (mV)", *rows]).encode()
    job = team.owner.cleaned({"P5.csv": content}, dataset=team.path.split("/")[-1])
    text = "id,phase,start,end\nP5,a,2024-03-06T00:52:10+01:00,2024-03-06T00:52:40+01:00"
    send_timing(team.owner, team, text)
    assert spans(team.owner, job) == [("a", 10, 40)]
    edit(team.owner, job, kind="set_start", start="2024-03-06T00:52:05")
    send_timing(team.owner, team, text)
    assert spans(team.owner, job) == [("a", 5, 35)]


def test_viewers_and_versions_get_only_the_names_that_an_owner_shared(team, study):
    owner, (first, second) = team.owner, study
    made = team.editor.did(f"{team.path}/segments/derive", {"source": "marks"})
    assert made["left_out"] == [{"name": "P2", "detail": "The file has no marks."}]
    assert send_timing(team.editor, team, TIMING, share_names=True).status_code == 403
    send_timing(owner, team, TIMING, share_names=True)
    assert spans(owner, first)[1] == ("Mrs Smith stands", 10, 40)
    assert [name for name, *_ in spans(team.holder, first)] == [
        *("rest", "segment 1", "task", "segment 2")
    ]
    owner.did(f"{team.path}/shared-names", {"names": ["sits"]}, "PATCH")
    team.editor.did(f"{team.path}/segment-names", {"name": "task", "new_name": "Smith"}, "PATCH")
    edit(owner, second, kind="mark_unreadable", start_s=10, stop_s=20)

    seen = long_table(team.viewer, team)
    assert {row["segment"] for row in seen} == {"rest", "sits", "segment 1", "segment 4"}
    assert {row["recording"] for row in seen} == {pseudonyms.name(j.recording_id) for j in study}
    figures = [sorted(list(r.values())[2:] for r in t) for t in (seen, long_table(owner, team))]
    assert figures[0] == figures[1]
    assert "Smith" not in team.viewer.pages.get(f"{team.path}/segments").text

    version = f"/versions/{owner.did(f'{team.path}/versions', {})['id']}"
    owner.did(f"{team.path}/segments/remove", {"every": True})  # too late for this version
    run_jobs()

    def published(name):
        return rows_in(unzipped(team.holder.file(f"{version}/download"))[f"night-study-v1/{name}"])

    assert (published("segments.csv"), long_table(owner, team)) == (seen, [])
    assert len(published("segments_dictionary.csv")) == len(seen[0])
    gone = pseudonyms.name(first.recording_id)
    owner.did(f"{team.path}/withdrawals", {"record": gone, "reason": "consent"})
    assert published("segments.csv") == [row for row in seen if row["recording"] != gone]
    assert Record.objects.get(name=gone).segments == []


def test_windows_saved_or_not_and_the_means_by_condition(team, study):
    owner = team.owner
    team.add({"P2.csv": ecg_csv(40)})
    sliding = long_table(owner, team, window_s=30, step_s=15)
    assert sorted(row["start_s"] for row in sliding) == ["0.0"] * 3 + ["15.0"] * 2 + ["30.0"] * 2
    assert len({row["recording"] for row in sliding}) == 3  # namesakes are not pooled
    owner.did(f"{team.path}/segments/derive", {"source": "windows", "window_s": 30, "step_s": 15})
    assert long_table(owner, team) == sliding
    assert spans(team.viewer, study[0])[1] == ("0:00:15-0:00:45", 15, 45)

    plot = owner.get(f"{team.path}/conditions", figure="nn_s").json()
    values = [float(row["nn_s"]) for row in sliding if row["start_s"] == "0.0"]
    first = plot["conditions"][0]
    assert [one["count"] for one in plot["conditions"]] == [3, 2, 2]
    assert first["mean"] == pytest.approx(statistics.mean(values))
    assert first["ci95"] == pytest.approx(stats.ttest_1samp(values, 0).confidence_interval())
    send_timing(owner, team, "id,phase,start,end\nP1,rest,0,30")
    named = owner.get(f"{team.path}/conditions").json()["conditions"]
    assert [one["name"] for one in named] == ["rest"]

    assert "hf_hz=0.2-0.5" in long_table(owner, team, hf_hz="0.2-0.5")[0]["hrv_settings"]
    for query in ({"window_s": 0}, {"step_s": 5}, {"window_s": "nan"}, {"hf_hz": "0.1-0.5"}):
        assert owner.get(f"{team.path}/segments.csv", **query).status_code == 422
        assert 'role="alert">' in owner.pages.get(f"{team.path}/segments", query).text


def test_a_page_of_windows_measures_only_its_own_rows(team, study, monkeypatch):
    measured, query = [], {"window_s": 20, "step_s": 5}

    def noted(result, segments, hrv):
        measured.extend(segments)
        return segment_rows(result, segments, hrv)

    def page(**paging):
        return team.owner.get(f"{team.path}/segments", **query, **paging).json()["items"]

    monkeypatch.setattr(measuring, "segment_rows", noted)
    across_two = page(offset=8, limit=3)
    assert (len(measured), len({row["recording"] for row in across_two})) == (3, 2)
    whole = page()
    measured.clear()
    assert across_two == whole[8:11] == page(offset=8, limit=3)
    assert not measured  # the whole table was kept

    monkeypatch.setattr("ecgweb.datasets.long_table.MOST_WINDOWS", 5)
    refused = team.owner.get(f"{team.path}/segments", **query).json()
    assert f"{len(whole)} windows, and the limit is 5" in refused["detail"]


def test_a_drawn_segment_is_checked_and_outlasts_a_result(team):
    owner, job = team.owner, team.add()
    path, body = (
        f"/recordings/{job.recording_id}/segments",
        {"name": "a", "start_s": 2, "stop_s": 9},
    )
    one = f"/segments/{owner.did(path, body)['id']}"
    assert owner.post(path, body).json()["code"] == "segment_exists"
    for wrong in ({"stop_s": 2}, {"stop_s": 99}, {"start_s": -1}, {"name": " "}):
        assert owner.send("PATCH", one, wrong).status_code == 422
    owner.did(one, {"name": "=1+1", "stop_s": 15.4}, "PATCH")
    assert spans(owner, job) == [("=1+1", 2, 15)]

    owner.did(f"{team.path}/run", {"recipe": "none"})
    (waiting,) = long_table(owner, team)
    assert (waiting["segment"], waiting["note"]) == ("'=1+1", "The recording has no result.")
    run_jobs()
    assert int(long_table(owner, team)[0]["beats"]) > 10
    owner.did(one, method="DELETE")
    assert spans(owner, job) == []


def test_a_timing_table_spares_another_datasets_conditions(team, study):
    owner, job = team.owner, study[0]
    other = SimpleNamespace(path=f"/datasets/{owner.did('/datasets', {'name': 'Other'})['id']}")
    owner.did(f"{other.path}/recordings", {"recordings": [str(job.recording_id)]})
    send_timing(owner, team, TIMING)
    before = long_table(owner, team)
    assert long_table(owner, other) == before[:2]
    send_timing(owner, other, "participant,condition,start,end\nP1,rest,10,50")
    assert [(row["segment"], row["start_s"]) for row in long_table(owner, other)] == [
        ("rest", "10.0")
    ]
    assert len(spans(team.viewer, job)) == 2
    owner.did(f"{other.path}/segments/remove", {"every": True})
    assert long_table(owner, team) == before


def test_a_timing_table_spares_changes_made_by_hand(team, study):
    owner = team.owner
    send_timing(owner, team, TIMING)
    moved, removed = (
        owner.get(f"/recordings/{job.recording_id}/segments").json()["items"][0] for job in study
    )
    owner.did(f"/segments/{moved['id']}", {"start_s": 4}, "PATCH")
    owner.did(f"/segments/{removed['id']}", method="DELETE")
    owner.did(f"{team.path}/segment-names", {"name": "task", "new_name": "stress"}, "PATCH")
    for text, stop_s in ((TIMING, 60), (TIMING.replace("30;60", "30;55"), 55), (TIMING, 60)):
        send_timing(owner, team, text)
        assert [spans(owner, job) for job in study] == [
            [("rest", 4, 30), ("stress", 30, stop_s)],
            [],
        ]
    owner.did(f"{team.path}/segments/remove", {"every": True})
    send_timing(owner, team, TIMING)
    assert [spans(owner, job)[0] for job in study] == [("rest", 0, 30), ("rest", 5, 35)]


def test_a_name_starts_private_and_keeps_its_state_and_number(team, study):
    def seen():
        return [name for name, *_ in spans(team.viewer, study[0])]

    owner = team.owner
    send_timing(owner, team, TIMING)
    assert seen() == ["segment 1", "segment 2"]
    owner.did(f"{team.path}/shared-names", {"names": ["rest"]}, "PATCH")
    for name, new_name in (("rest", "calm"), ("task", "Smith")):
        owner.did(f"{team.path}/segment-names", {"name": name, "new_name": new_name}, "PATCH")
    assert seen() == ["calm", "segment 2"]
    text = TIMING.replace("rest", "calm").replace("task", "Smith")
    send_timing(owner, team, text)
    send_timing(team.editor, team, text, share_names=False)
    assert seen() == ["calm", "segment 2"]
    send_timing(owner, team, text, share_names=False)
    assert seen() == ["segment 1", "segment 2"]
