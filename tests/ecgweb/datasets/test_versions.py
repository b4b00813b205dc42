import csv
import hashlib
import io
import json
from importlib import import_module

import numpy as np
import pytest
import wfdb
from django.apps import apps
from django.utils import timezone

import processing
from ecgweb.accounts import quota
from ecgweb.datasets import publishing
from ecgweb.datasets.figures import KEYS
from ecgweb.datasets.models import Bar, Dataset, Record
from ecgweb.datasets.table import spreads
from ecgweb.jobs.models import Job
from ecgweb.operations.housekeeping import keep_house
from ecgweb.review import pseudonyms
from processing.review.edits import EDIT
from processing.review.shapes import find_shapes
from tests.processing.review.support import corrected

from ...files import FS, bare_column, ecg_csv, unzipped
from ..conftest import edit, run_jobs, stored_files


def archive(caller, version):
    """The files of a version, by their names within its folder."""
    files = unzipped(caller.file(f"{version}/download"))
    return {name.partition("/")[2]: content for name, content in files.items()}


def unpack(files, folder):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder


def assert_sums_hold(files):
    stated = dict(line.split()[::-1] for line in files["SHA256SUMS.txt"].decode().splitlines())
    others = files.keys() - {"SHA256SUMS.txt"}
    assert stated == {name: hashlib.sha256(files[name]).hexdigest() for name in others}


def test_a_version_is_laid_out_as_physionets_and_is_made_again_from_its_originals(team, tmp_path):
    about = {"licence": "CC BY 4.0", "credit": "The night shift", "description": "R&D <nights>"}
    team.owner.did(team.path, about, "PATCH")
    job = team.add()
    team.owner.cleaned({"bare.txt": bare_column()}, dataset=team.id, fs=FS, unit="uV")
    edit(team.editor, job, kind="invert_lead", lead=1)
    edit(team.editor, job, kind="relabel_shape", shape=0, label="S")
    version = team.publish(notes="The first night")
    files = archive(team.holder, version)
    published = unpack(files, tmp_path / "version")

    assert_sums_hold(files)
    assert all(text in files["README.md"].decode() for text in ("R&D <nights>", "night shift"))
    assert files["LICENSE.txt"] == b"CC BY 4.0\n"
    table = {
        row["record"]: row for row in csv.DictReader(io.StringIO(files["metrics.csv"].decode()))
    }
    records = team.editor.get(f"{version}/records").json()["items"]
    assert files["RECORDS"].decode().split() == list(table) == [one["name"] for one in records]
    assert len(records) == 2
    for record in records:
        name, origin = record["name"], record["origin"]
        original = unzipped(team.editor.file(f"/recordings/{record['recording_id']}/original"))
        assert [hashlib.sha256(c).hexdigest() for c in original.values()] == origin["input_sha256"]
        main = unpack(original, tmp_path / name) / next(iter(original))
        recording = processing.read(main, **origin["read_options"])
        automatic = processing.process(recording, json.loads(files["recipe.json"]))
        edits = map(EDIT.validate_python, json.loads(files[f"metrics/{name}.json"])["edits"])
        again = corrected(automatic, edits, find_shapes(automatic))

        stored = wfdb.rdrecord(published / name, physical=False)
        counts = np.rint(again.cleaned.samples().astype(float) * stored.adc_gain)
        assert np.array_equal(stored.d_signal, counts)
        marks = wfdb.rdann(str(published / name), "atr")
        beats = [(at, k) for at, k in zip(marks.sample, marks.symbol, strict=True) if k in "NSVQ"]
        assert beats == list(zip(again.r_peaks, again.beat_labels, strict=True))
        assert int(table[name]["beats"]) == again.metrics["beats"] > 10


def test_no_later_edit_rerun_or_deletion_changes_a_version(team):
    job = team.add()
    team.owner.did(f"{team.path}/versions", {})
    edit(team.editor, job, kind="invert_lead", lead=0)  # before the worker has got to it
    run_jobs()
    version = f"/versions/{team.viewer.get(f'{team.path}/versions').json()['items'][0]['id']}"
    before = team.viewer.file(f"{version}/download")
    name = pseudonyms.name(job.recording_id)
    assert json.loads(archive(team.viewer, version)[f"metrics/{name}.json"])["edits"] == []

    team.editor.did(team.path, {"name": "Another", "licence": "Closed"}, "PATCH")
    team.editor.did(f"{team.path}/run", {"recipe": "classic"})
    run_jobs()
    assert archive(team.viewer, team.publish()) != archive(team.viewer, version)
    refusal = team.owner.send("DELETE", f"/recordings/{job.recording_id}")
    assert (refusal.status_code, refusal.json()["code"]) == (409, "in_versions")
    team.owner.did(f"/recordings/{job.recording_id}?versions=keep", method="DELETE")
    assert team.owner.send("DELETE", team.path).json()["code"] == "has_versions"
    team.owner.user.delete()
    keep_house()
    assert team.viewer.file(f"{version}/download") == before


@pytest.mark.parametrize("way", ["from the dataset", "with the recording"])
def test_a_withdrawn_record_leaves_every_version_and_that_is_recorded(team, data_dir, way):
    gone, kept = (pseudonyms.name(team.add().recording_id) for _ in range(2))
    versions = [team.publish(), team.publish()]
    before = archive(team.viewer, versions[0])
    if way == "from the dataset":
        team.owner.did(f"{team.path}/withdrawals", {"record": gone, "reason": "consent"})
    else:
        id = team.rows(search=gone)[0]["id"]
        team.owner.did(f"/recordings/{id}?versions=withdraw&reason=consent", method="DELETE")

    for version in versions:
        files = archive(team.viewer, version)
        assert_sums_hold(files)
        assert [name for name in files if gone in name or gone.encode() in files[name]] == [
            "README.md"
        ]
        assert b"consent was withdrawn" in files["README.md"]
        assert files[f"{kept}.dat"] == before[f"{kept}.dat"]
        assert team.viewer.get(version).json()["withdrawn_records"] == 1
    assert not [path for path in stored_files(data_dir) if gone in path.name]
    assert [row["pseudonym"] for row in team.rows()] == [kept]
    trail = team.owner.get(f"{team.path}/audit", action="deleted").json()["items"]
    assert sum(e["pseudonym"] == gone and "withdrawn" in e["what"] for e in trail) == 2


def test_a_withdrawn_version_frees_its_room_and_keeps_its_number(team, data_dir):
    team.add()
    files, used = stored_files(data_dir), quota.used_bytes(team.owner.user)
    version = team.publish()
    assert quota.used_bytes(team.owner.user) == sum(
        p.stat().st_size for p in stored_files(data_dir)
    )
    team.owner.did(f"{version}/withdraw", {"reason": "error"})
    assert (stored_files(data_dir), quota.used_bytes(team.owner.user)) == (files, used)
    assert team.holder.get(f"{version}/download").status_code == 410
    assert b"included in error" in team.holder.pages.get(version).content
    assert team.owner.get(team.publish()).json()["number"] == 2


def test_publishing_says_what_stands_in_its_way(team, settings):
    def refusal(**body):
        return team.owner.post(f"{team.path}/versions", body).json()["code"]

    assert refusal() == "no_result"
    team.add()
    team.owner.upload({"late.csv": ecg_csv(2)}, dataset=team.id)
    assert refusal() == "still_running"
    team.owner.did(f"{team.path}/cancel")
    assert refusal() == "has_failures"
    settings.QUOTA_GB = quota.used_bytes(team.owner.user) / 1e9
    assert refusal(leave_out_failed=True) == "over_quota"
    settings.QUOTA_GB = 1
    draft = team.owner.did(f"{team.path}/versions", {"leave_out_failed": True})
    assert refusal(leave_out_failed=True) == "publishing"
    assert team.viewer.get(f"/versions/{draft['id']}").status_code == 404


def test_publishing_that_fails_midway_leaves_no_file_and_no_version(team, data_dir):
    last = max((team.add() for _ in range(2)), key=lambda job: job.recording_id)
    draft = team.owner.did(f"{team.path}/versions", {})
    team.owner.did(f"/recordings/{last.recording_id}?versions=keep", method="DELETE")
    run_jobs()
    assert "was deleted" in team.owner.get(f"/versions/{draft['id']}").json()["error"]
    keep_house()
    assert not list(data_dir.glob("versions/*"))
    assert team.owner.get(team.publish()).json()["number"] == 1


def test_publishing_goes_on_after_its_worker_is_stopped(team, data_dir, monkeypatch):
    def keep_then_stop(*arguments, **fields):
        keep(*arguments, **fields)
        monkeypatch.undo()
        raise SystemExit

    team.add()
    team.add()
    keep = publishing._keep
    monkeypatch.setattr(publishing, "_keep", keep_then_stop)
    version = f"/versions/{team.owner.did(f'{team.path}/versions', {})['id']}"
    with pytest.raises(SystemExit):
        run_jobs()
    assert Job.objects.get(kind="publish").state == "queued"
    run_jobs()
    assert len(archive(team.viewer, version)["RECORDS"].split()) == 2
    assert len(list(data_dir.glob("versions/*"))) == 2


@pytest.mark.parametrize("way", ["from the dataset", "with the recording"])
def test_without_consent_a_record_its_copies_and_its_file_stay_out(team, way):
    owner, content = team.owner, ecg_csv(12)
    gone, copy = (team.add({name: content}).recording_id for name in ("a.csv", "copy.csv"))
    elsewhere = owner.cleaned({"elsewhere.csv": content}).recording_id
    kept = pseudonyms.name(team.add().recording_id)
    team.publish()
    if way == "from the dataset":
        owner.did(
            f"{team.path}/withdrawals", {"record": pseudonyms.name(gone), "reason": "consent"}
        )
    else:
        owner.did(f"/recordings/{gone}?versions=withdraw&reason=consent", method="DELETE")

    for id in (copy, elsewhere, *([gone] if way == "from the dataset" else [])):
        refusal = owner.post(f"{team.path}/recordings", {"recordings": [str(id)]})
        assert (refusal.status_code, refusal.json()["code"]) == (409, "consent_withdrawn")
    again = team.editor.upload({"renamed.csv": content}, dataset=team.id)
    assert again.json()["code"] == "consent_withdrawn"
    assert team.editor.get("/recordings", search="renamed").json()["items"] == []
    assert archive(team.viewer, team.publish())["RECORDS"].decode().split() == [kept]
    assert not Bar.objects.filter(digest=hashlib.sha256(content).hexdigest()).exists()
    team.add()  # others are still welcome


def test_a_record_that_was_withdrawn_in_error_can_come_back(team):
    id = team.add().recording_id
    team.publish()
    team.owner.did(f"{team.path}/withdrawals", {"record": pseudonyms.name(id), "reason": "error"})
    team.owner.did(f"{team.path}/recordings", {"recordings": [str(id)]})
    assert len(team.rows()) == 1


def test_consent_that_was_withdrawn_before_the_upgrade_counts(team):
    content = ecg_csv(12)
    team.add({"a.csv": content})
    team.publish()
    Record.objects.update(withdrawn_at=timezone.now(), withdrawn_for="consent", origin={})
    import_module("ecgweb.datasets.migrations.0005_bar_the_withdrawn").bar_the_withdrawn(apps, None)
    assert team.owner.post(f"{team.path}/versions", {}).json()["code"] == "consent_withdrawn"
    assert (
        team.owner.upload({"b.csv": content}, dataset=team.id).json()["code"] == "consent_withdrawn"
    )


def test_a_copy_counts_nowhere_and_a_version_has_the_tables_figures(team):
    def rows(content):
        return list(csv.DictReader(io.StringIO(content.decode())))

    owner = team.owner
    first, _ = (team.add({name: ecg_csv(15)}) for name in ("a.csv", "b.csv"))
    (published,) = rows(archive(owner, team.publish())["metrics.csv"])
    (listed,) = rows(owner.file(f"{team.path}/csv"))
    assert published.pop("record") == listed["pseudonym"] == pseudonyms.name(first.recording_id)
    assert published == {key: listed[key] for key in KEYS}
    assert all(published[key] for key in ("nn_count", "qrs_ms", "qt_ms"))
    assert len(rows(owner.file(f"{team.path}/segments.csv", window_s=15))) == 1
    assert {plot["count"] for plot in spreads(Dataset.objects.get(), False)} <= {0, 1}
