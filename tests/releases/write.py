"""Writes this release's fixture: a small data folder, a backup of it, and what it answers.

    python -m tests.releases.write

Run it once for each release. A fixture that has been released is never written again.
"""

import json
import tempfile
import zipfile
from pathlib import Path

import numpy as np

from processing import __version__

from ..beat_lists import sinus_ms, text
from ..files import as_csv, ecg
from ..servers import Api, Server
from .answers import answer

USER = "researcher"
RECIPE = {"steps": [{"method": "butterworth_highpass"}], "detector": "pan_tompkins"}
PATIENT = {"name": "Synthetic", "number": "0001", "indication": "Palpitations"}
EDITS = [
    {"kind": "relabel_shape", "shape": 0, "label": "S"},
    {"kind": "mark_unreadable", "start_s": 16, "stop_s": 18},
    {"kind": "invert_lead", "lead": 1},
    {"kind": "set_start", "start": "2026-03-01T23:59:50"},
    {"kind": "note", "time_s": 5, "text": "Dizzy, 頭暈"},
    {"kind": "set_rhythm", "start_s": 8, "stop_s": 15, "rhythm": "af"},
    {"kind": "set_strip", "time_s": 2, "caption": "At rest"},
    {"kind": "conclusion", "text": "One ventricular beat."},
]
OF_A_JOB = ("", "/review", "/edits", "/shapes", "/noise", "/signal?points=40", "/signal?stop=0.2")
OF_A_JOB += ("/events", "/strips", "/sign-offs")
DOWNLOADS = ("csv", "beats", "quality", "events", "nn", "report", "fhir")


def made(api, path, **body):
    response = api.post(path, json=body)
    assert response.ok, response.text
    return response.json()


def list_of_intervals(api, folder, dataset):
    """Run twice, so that its correction is carried over, and placed by a timing table."""
    (folder / "P01.txt").write_bytes(text(sinus_ms(200)))
    upload = api.upload(folder / "P01.txt", dataset=dataset.split("/")[-1])
    recording, first = f"/recordings/{upload['id']}", api.finished(upload["job"]["id"])["id"]
    left_out = {"kind": "mark_unreadable", "start_s": 20, "stop_s": 30}
    made(api, f"/jobs/{first}/edits", base_revision=0, edit=left_out)
    job = f"/jobs/{api.finished(made(api, f'{recording}/jobs')['id'])['id']}"
    timing = "participant,condition,start,end\nP01,task,0:00:10,0:02:30\n"
    assert api.post(f"{dataset}/timing", files={"file": timing}).ok
    return [recording, f"{recording}/segments", job, f"{job}/edits", f"{job}/download/nn"]


def use(api, folder):
    """Store one of everything that lasts. Returns the routes that show it."""
    mv = ecg(20).recording.samples()
    mv[1000:1250] = np.nan
    (folder / "synthetic.csv").write_bytes(as_csv(mv))
    upload = api.upload(folder / "synthetic.csv")
    recording, job = f"/recordings/{upload['id']}", f"/jobs/{upload['job']['id']}"
    api.patch(recording, json={"patient_label": "Synthetic", "external_id": "order-1"})
    assert api.patch(f"{recording}/patient", json=PATIENT).ok
    api.finished(upload["job"]["id"])
    for revision, edit in enumerate(EDITS):
        made(api, f"{job}/edits", base_revision=revision, edit=edit)
    made(api, f"{job}/edits/1/undo")
    made(api, f"{job}/sign-off")
    made(api, f"{job}/reopen", reason="A second look")
    made(api, f"{job}/sign-off")
    made(api, f"{recording}/segments", name="rest", start_s=0, stop_s=15)

    group = made(api, "/groups", name="Group")["id"]
    dataset = f"/datasets/{made(api, '/datasets', name='Dataset', group=group)['id']}"
    made(api, f"{dataset}/recordings", recordings=[upload["id"]])
    of_the_list = list_of_intervals(api, folder, dataset)
    version = f"/versions/{made(api, f'{dataset}/versions', notes='First')['id']}"
    made(api, "/recipes", name="High-pass", recipe=RECIPE)
    setup = {"noise": [{"kind": "mains"}], "duration_s": 4, "methods": ["iir_notch"]}
    comparison = made(api, "/comparisons", setup=setup)["id"]
    for one in api.get("/jobs").json()["items"]:
        assert api.finished(one["id"])["state"] == "done"
    return [
        *(recording + part for part in ("", "/original", "/patient", "/segments")),
        *(job + part for part in OF_A_JOB),
        *(f"{job}/download/{kind}" for kind in DOWNLOADS),
        *of_the_list,
        *(dataset + part for part in ("", "/recordings", "/shares", "/segments", "/segment-names")),
        *(version + part for part in ("", "/records", "/download")),
        *(f"/groups/{group}{part}" for part in ("", "/audit")),
        *("/recipes", f"/comparisons/{comparison}/csv"),
    ]


def main():
    target = Path(__file__).parent / __version__
    target.mkdir()
    with tempfile.TemporaryDirectory() as name:
        with Server(folder := Path(name)) as server:
            token = server.run("token", USER).strip()
            with Api(server.url, token) as api:
                answers = {route: answer(api, route) for route in use(api, folder)}
        server.run("backup", str(target / "backup.zip"))
        with zipfile.ZipFile(target / "data.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for path in sorted(server.data.rglob("*")):
                if path.is_file() and path.name not in ("secret_key", "broker.log", "reserve"):
                    archive.write(path, path.relative_to(server.data))
    expected = {"token": token, "answers": answers}
    (target / "expected.json").write_text(json.dumps(expected, separators=(",", ":")) + "\n")


if __name__ == "__main__":
    main()
