"""What any release stored opens whole: its data folder, and its backup."""

import hashlib
import json
import shutil
from pathlib import Path

import pypdfium2
import pytest
from pydantic import TypeAdapter

from ecgweb.web.results.downloads import MENU
from processing import __version__, load
from processing.core.metrics import Metrics

from ..servers import Api, Server
from .answers import answer, answer_as_then, assert_holds

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/expected.json"))


def test_this_release_has_its_fixture():
    assert __version__ in [release.name for release in RELEASES]


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
@pytest.mark.parametrize("source", ["data", "backup"])
def test_it_gives_all_that_it_gave(release, source, tmp_path):
    expected = json.loads((release / "expected.json").read_text())
    server = Server(tmp_path)
    if source == "data":
        shutil.unpack_archive(release / "data.zip", server.data)
    else:
        server.run("restore", str(release / "backup.zip"))
    with server, Api(server.url, expected["token"]) as api:
        for route, then in expected["answers"].items():
            assert_holds(answer_as_then(api, route, release.name), then, route)
        recording = api.get("/recordings").json()["items"][-1]
        job = f"/jobs/{recording['job']['id']}"
        for metrics in (api.get(job).json()["metrics"], api.get(f"{job}/download/metrics").json()):
            assert TypeAdapter(Metrics).validate_python(metrics, strict=True) == metrics
        for kind, *_ in MENU:
            assert api.get(f"{job}/download/{kind}").ok, kind
        (tmp_path / "result.zip").write_bytes(api.get(f"{job}/download/result").content)
        assert load(tmp_path / "result.zip").metrics == api.get(job).json()["metrics"]
        again = api.post(f"/recordings/{recording['id']}/jobs", json={}).json()
        assert api.finished(again["id"])["carried"]["kept"]


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    """A server on the data folder of release 0.1.0."""
    release, server = Path(__file__).parent / "0.1.0", Server(tmp_path_factory.mktemp("old"))
    shutil.unpack_archive(release / "data.zip", server.data)
    token = json.loads((release / "expected.json").read_text())["token"]
    with server, Api(server.url, token) as client:
        yield client


def test_a_result_of_0_1_0_says_that_it_predates_the_analysis(api):
    job = f"/jobs/{api.get('/recordings').json()['items'][0]['job']['id']}"
    state, metrics, events = (answer(api, f"{job}/{r}") for r in ("review", "metrics", "events"))
    assert (state["predates_analysis"], state["has_error_bound"]) == (True, False)
    assert (metrics["intervals"], metrics["st"]) == (None, None)
    verdicts = {one["kind"]: one["verdict"] for one in events["kinds"]}
    assert (verdicts["v_single"], verdicts["av_block"]) == ("found", "not_judged")
    assert "13.2200,13.2200,v_single" in api.get(f"{job}/download/events").text
    assert api.get(f"{job}/download/error").status_code == 422
    report = pypdfium2.PdfDocument(api.get(f"{job}/download/report").content)
    assert "This result predates" in report[0].get_textpage().get_text_range()


def test_a_result_of_0_1_0_is_in_the_worklist_and_can_be_corrected_and_signed(api):
    (row,) = api.get("/recordings").json()["items"]
    job = f"/jobs/{row['job']['id']}"
    assert row["review"]["state"] == "in_review"
    edit = {"kind": "set_rhythm", "start_s": 2, "stop_s": 10, "rhythm": "af"}
    seen = api.get(f"{job}/review").json()["revision"]
    assert api.post(f"{job}/edits", json={"base_revision": seen, "edit": edit}).ok
    signed = api.post(f"{job}/sign-off", json={"full_disclosure": True}).json()
    pdf = api.get(f"{job}/download/report").content
    assert hashlib.sha256(pdf).hexdigest() == signed["sha256"]
    first = " ".join(pypdfium2.PdfDocument(pdf)[0].get_textpage().get_text_range().split())
    for words in ("Signed by", "This result predates", "1 episode, of 8 s"):
        assert words in first
    (row,) = api.get("/recordings").json()["items"]
    assert row["review"]["state"] == "signed"
