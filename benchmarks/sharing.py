"""Datasets and the API at size, on `ecgweb serve` with no settings.

    python -m benchmarks.sharing batch --mitdb FOLDER    # every record there, into one dataset
    python -m benchmarks.sharing windows --mitdb FOLDER  # the long table of 100 of them
    python -m benchmarks.sharing lists                   # 10,000 recordings
    python -m benchmarks.sharing upload                  # 2 GB by tus; needs 6 GB of disk

Each prints the machine's load first.
"""

import argparse
import csv
import hashlib
import os
import re
import tempfile
import time
from itertools import cycle, islice
from pathlib import Path

import numpy as np
import psutil
from tusclient.client import TusClient

from tests.files import ecg, write_wfdb
from tests.servers import Api, Server, wait_for

from .review_speed import Figures

CHUNK_BYTES = 8 << 20
REPEATS = 15
STUDY_RECORDINGS = 100
CROWD = """
from django.conf import settings
from django.test import Client
from ecgweb.datasets.figures import measure_new_results
from ecgweb.jobs.models import Job
from ecgweb.review.worklist import copy_new_findings
from tests.ecgweb.crowd import multiply
measure_new_results()
copy_new_findings()
job = Job.objects.get(kind="clean")
multiply(job, {})
browser = Client()
browser.force_login(job.owner)
print(browser.cookies[settings.SESSION_COOKIE_NAME].value)
"""


def filled_dataset(api: Api, records: list[tuple[Path, ...]]) -> str:
    id = api.post("/datasets", json={"name": "Benchmark"}).json()["id"]
    for files in records:
        api.upload(*files, dataset=id)
    wait_for(lambda: "Retry-After" not in api.get(f"/datasets/{id}").headers, 600, 0.25)
    return f"/datasets/{id}"


def published(api: Api, dataset: str) -> str:
    version = f"/versions/{api.post(f'{dataset}/versions', json={}).json()['id']}"
    wait_for(lambda: api.get(version).json()["state"] == "published", 600, 0.1)
    return version


def records_in(folder: Path) -> list[tuple[Path, ...]]:
    return [(path, path.with_suffix(".dat")) for path in sorted(folder.glob("*.hea"))]


def unlike(header: Path, signal: Path, folder: Path) -> tuple[Path, ...]:
    """The record with a comment of its own, since a dataset counts copies once."""
    folder.mkdir()
    (folder / header.name).write_text(f"{header.read_text().rstrip()}\n# {folder.name}\n")
    return folder / header.name, signal


def batch(server: Server, api: Api, args: argparse.Namespace) -> Figures:
    records = records_in(args.mitdb)
    begun = time.perf_counter()
    dataset = filled_dataset(api, records)
    done = api.get(dataset).json()["progress"]["done"]
    yield f"{done} of {len(records)} uploaded and cleaned", f"{time.perf_counter() - begun:.1f} s"
    begun = time.perf_counter()
    size_mb = len(api.get(f"{published(api, dataset)}/download").content) / 1e6
    yield f"published and downloaded, {size_mb:.0f} MB", f"{time.perf_counter() - begun:.1f} s"


def windows(server: Server, api: Api, args: argparse.Namespace) -> Figures:
    """Each is uploaded and cleaned. The server is then restarted, so that it has nothing open."""
    records = islice(cycle(records_in(args.mitdb)), STUDY_RECORDINGS)
    dataset = filled_dataset(
        api, [unlike(*files, server.folder / str(k)) for k, files in enumerate(records)]
    )
    server.stop()
    server.start()
    wait_for(lambda: server.console.count("ready") == 2)
    five_minutes = {"window_s": 300}
    for what, query in {
        "five-minute windows, for the first time": five_minutes,
        "the same again": five_minutes,
        "with detrending": five_minutes | {"detrend": "smoothness_priors"},
    }.items():
        web = psutil.Process(server.process.pid)
        begun, cpu_s = time.perf_counter(), sum(web.cpu_times()[:2])
        answer = api.get(f"{dataset}/segments.csv", params=query)
        wall_s, cpu_s = time.perf_counter() - begun, sum(web.cpu_times()[:2]) - cpu_s
        answer.raise_for_status()
        rows = list(csv.DictReader(answer.text.splitlines()))
        measured = sum(bool(row["beats"]) for row in rows)
        yield f"{what}: {measured} rows", f"{wall_s:.2f} s, the server's CPU {cpu_s:.2f} s"


def lists(server: Server, api: Api, args: argparse.Namespace) -> Figures:
    """One real result, whose rows are copied."""
    dataset = filled_dataset(api, [write_wfdb(server.folder, "ecg", ecg().recording.samples(), 10)])
    version = published(api, dataset)
    cookie = server.run("manage", "shell", "-v0", "-c", CROWD.format(args.recordings - 1)).strip()
    last, rows = args.recordings - 50, f"{dataset}/recordings"
    calls = ["/recordings", f"/recordings?offset={last}", "/recordings?search=abc"]
    calls += ["/recordings?state=done", "/jobs", "/audit", "/datasets", dataset, rows]
    calls += [f"{rows}?sort=-sdnn_ms&offset={last}", f"{rows}?search=abc", f"{dataset}/outliers"]
    calls += [f"{dataset}/audit", f"{version}/records"]
    pages = ["/", dataset, f"{dataset}?sort=-mean_bpm&page=100", version]
    with Api(server.url, "") as browser:
        browser.base, browser.headers = server.url, {"Cookie": f"ecgweb_session={cookie}"}
        for path in [f"/api/v1{call}" for call in calls] + pages:
            times_ms = []
            for _ in range(REPEATS):
                begun = time.perf_counter()
                assert browser.get(path, allow_redirects=False).status_code == 200
                times_ms.append(1000 * (time.perf_counter() - begun))
            figure = f"median {np.median(times_ms):.0f} ms, slowest {max(times_ms):.0f} ms"
            yield re.sub(r"[\w-]{36}", "ID", path), figure


def upload(server: Server, api: Api, args: argparse.Namespace) -> Figures:
    mv = ecg().recording.samples()
    header, signal = write_wfdb(server.folder, "ecg", mv, round(args.gb * 1e9 / (2 * mv.size)))
    tus = TusClient(f"{api.base}/tus", headers={"Authorization": api.headers["Authorization"]})
    small, large = (
        tus.uploader(str(path), metadata={"filename": path.name}, chunk_size=CHUNK_BYTES)
        for path in (header, signal)
    )
    size, begun = signal.stat().st_size, time.perf_counter()
    small.upload()
    yield "the web server's peak memory, before", peak_memory(server)
    large.upload(stop_at=size // 3)
    api.drop_midway(large.url, large.offset, bytes(CHUNK_BYTES))
    large.upload(stop_at=2 * size // 3)
    yield "after two thirds and a dropped connection", peak_memory(server)
    server.stop()
    server.start()
    large.offset = large.get_offset()
    large.upload()
    files = [one.url.split("/")[-1] for one in (small, large)]
    accepted = api.post("/recordings/from-tus", json={"files": files}).json()
    yield "after a restart, the rest, and taking it in", peak_memory(server)
    yield f"{size / 1e9:.1f} GB, with the restart", f"{time.perf_counter() - begun:.0f} s"
    api.post(f"/jobs/{accepted['job']['id']}/cancel")
    stored = server.data / f"originals/{accepted['id']}/1"
    yield "stored byte for byte", str(sha256(stored) == sha256(signal))


def peak_memory(server: Server) -> str:
    status = Path(f"/proc/{server.process.pid}/status").read_text()
    return f"{int(status.partition('VmHWM:')[2].split()[0]) / 1000:.0f} MB"


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parts = parser.add_subparsers(required=True)
    for part, option, about in (
        (batch, "--mitdb", {"type": Path, "required": True}),
        (windows, "--mitdb", {"type": Path, "required": True}),
        (lists, "--recordings", {"type": int, "default": 10_000}),
        (upload, "--gb", {"type": float, "default": 2}),
    ):
        command = parts.add_parser(part.__name__)
        command.add_argument(option, **about)
        command.set_defaults(part=part)
    args = parser.parse_args()
    print(f"{'load average':64}{os.getloadavg()[0]:.2f}")
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server:
        wait_for(lambda: server.console.count("ready") == 2)
        with server.api("benchmark") as api:
            for name, value in args.part(server, api, args):
                print(f"{name:64}{value}", flush=True)


if __name__ == "__main__":
    main()
