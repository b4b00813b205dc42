"""How quickly a long recording can be reviewed, through a real server and a real browser.

    python -m benchmarks.review_speed --days 1 10

The recording is the sample (three leads at 250 Hz, with noise, gaps and ectopic beats), repeated.
Memory is read from /proc, so it runs on Linux.
Ten days need about 8 GB of temporary disk.
"""

import argparse
import re
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from playwright.sync_api import Page, sync_playwright

from processing.lab.sample import DURATION_S, sample_recording
from tests.files import write_wfdb
from tests.servers import Api, Server, chromium, wait_for

WINDOWS = 300
EDITS = 20
PAGE_LOADS = 5
MISSING_MV = -32.768  # WFDB's code for a missing sample, at the gain that `write_wfdb` uses
VIEWS = ("overview", "events", "metrics", "hrv", "spectrum", "average-beats", "shapes")
PASSWORD = "a benchmark's password"
FLAGS = ["--disable-gpu", "--disable-background-networking"]
NOTE_WHEN_READY = """new MutationObserver(() => { window.readyMs ??= performance.now(); })
    .observe(document, { subtree: true, attributeFilter: ["data-ready"] });"""

PAGES = 10
GRIDS = ("event:v_single", "event:unreadable", "shape:0", "label:S")
# From the next key or change until each of some parts has been drawn again, and painted.
TIME_DRAWING = """(parts) => {
    const next = (node, type) => new Promise((done) => node.addEventListener(type, done, true));
    const begun = Promise.race(["keydown", "change"].map((type) => next(window, type)));
    const drawn = parts.map((part) => next(document.querySelector(part), "drawn"));
    window.drawingMs = Promise.all([begun, ...drawn]).then(async ([{ timeStamp }]) => {
        await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
        return performance.now() - timeStamp;
    });
}"""

Figures = Iterator[tuple[str, str]]


class Form:
    """A multipart body that is sent from disk, with its length known."""

    def __init__(self, paths: tuple[Path, ...]) -> None:
        head = '--part\r\nContent-Disposition: form-data; name="files"; filename="{}"\r\n\r\n'
        self.parts = [(head.format(path.name).encode(), path) for path in paths]
        self.end = b"--part--\r\n"

    def __len__(self) -> int:
        return sum(len(head) + path.stat().st_size + 2 for head, path in self.parts) + len(self.end)

    def __iter__(self) -> Iterator[bytes]:
        for head, path in self.parts:
            yield head
            with path.open("rb") as file:
                while block := file.read(1 << 20):
                    yield block
            yield b"\r\n"
        yield self.end


def written(folder: Path, duration_s: float) -> tuple[Path, Path]:
    mv = np.nan_to_num(sample_recording().samples(), nan=MISSING_MV)
    return write_wfdb(folder, "ecg", mv, round(duration_s / DURATION_S))


def cleaned(api: Api, folder: Path, days: float) -> str:
    files = written(folder, days * 86400)
    headers = {"Content-Type": "multipart/form-data; boundary=part"}
    response = api.post("/recordings", data=Form(files), headers=headers, timeout=3600)
    response.raise_for_status()
    job = response.json()["job"]["id"]
    wait_for(lambda: api.job(job)["state"] not in ("queued", "running"), 7200, every=2)
    if error := api.job(job)["error"]:
        raise SystemExit(f"The job failed: {error}")
    return job


def fetch(api: Api, path: str, **query: float) -> bytes:
    response = api.get(path, params=query)
    response.raise_for_status()
    return response.content


def signed_in(page: Page, server: Server) -> None:
    page.goto(re.search(r"http://\S+code=\S+", server.console)[0])
    page.get_by_label("Username").fill("reviewer")
    page.get_by_label("Password", exact=True).fill(PASSWORD)
    page.get_by_label("Password confirmation").fill(PASSWORD)
    page.get_by_role("button", name="Make the account").click()
    page.get_by_role("heading", name="Recordings", exact=True).wait_for()


def first_upload(page: Page, server: Server, folder: Path) -> Figures:
    """On a server that has just started, in a browser that has never seen the result page."""
    files = written(folder, 1800)
    wait_for(lambda: server.console.count("ready") == 2)
    begun = time.perf_counter()
    page.set_input_files("#files", files)
    page.wait_for_selector("#review[data-ready]")
    yield (
        "30 minutes, from choosing the files to the result",
        f"{time.perf_counter() - begun:.1f} s",
    )


def peak_memory(server: Server) -> Figures:
    statuses = (Path(f"/proc/{child.pid}/status").read_text() for child in server.family())
    peak_kb = max(int(re.search(r"VmHWM:\s*(\d+)", status)[1]) for status in statuses)
    yield "peak memory of the largest worker process", f"{peak_kb / 1024:.0f} MB"


def page_loads(page: Page, url: str) -> Figures:
    """The first load does not find the result open. Later ones start from a blank tab."""

    def load() -> float:
        page.goto(url, wait_until="commit")
        page.wait_for_selector("#review[data-ready]")
        ready_ms = page.evaluate("window.readyMs")
        page.wait_for_load_state("networkidle")
        page.goto("about:blank")
        return ready_ms

    page.add_init_script(NOTE_WHEN_READY)
    first, *later = (load() for _ in range(1 + PAGE_LOADS))
    yield "page usable, first visit, from another page", f"{first:.0f} ms"
    yield "page usable, from a blank tab, median", f"{np.median(later):.0f} ms"


def drawing_ms(page: Page, action: Callable[[], object], *parts: str) -> float:
    page.wait_for_timeout(500)  # a reviewer looks before the next key
    page.evaluate(TIME_DRAWING, parts)
    action()
    return page.evaluate("window.drawingMs")


def spread_of(times_ms: list[float]) -> str:
    return f"median {np.median(times_ms):.0f} ms, slowest {max(times_ms):.0f} ms"


def bulk_views(page: Page, url: str) -> Figures:
    """In the browser, from the key to the painted view."""

    def press(key: str, *parts: str) -> float:
        return drawing_ms(page, partial(page.keyboard.press, key), *parts)

    def choose(menu: str, value: str, part: str) -> float:
        return drawing_ms(page, partial(page.select_option, menu, value), part)

    page.goto(url)
    page.wait_for_selector("#overview-legend i")
    turns = [press(key, "#page-sheet") for key in ["2", *["PageDown"] * PAGES]]
    yield "page view, 10 minutes", spread_of(turns)
    turns = [choose("#page-length", "90", "#page-sheet")]
    turns += [press("PageDown", "#page-sheet") for _ in range(PAGES)]
    yield "page view, 30 minutes", spread_of(turns)
    yield "RR and Lorenz plots", f"{press('5', '#rr-view'):.0f} ms"
    turns = [press(key, "#tiles") for key in "34"]
    for source in GRIDS:
        turns += [choose("#grid-source", source, "#tiles")]
        turns += [press("PageDown", "#tiles") for _ in range(2)]
    yield "a page of the grid", spread_of(turns)
    corrections = []
    for _ in range(PAGES):
        page.keyboard.press("Control+a")
        corrections.append(press("n", "#tiles", "#findings", "#overview"))
    yield "a page relabelled: grid, findings and overview", spread_of(corrections)


def windows(api: Api, job: str, duration_s: float) -> Figures:
    """At random places, with lengths spread evenly on a log scale from a second to the whole."""
    rng, sizes, times_ms = np.random.default_rng(0), [], []
    for length_s in np.geomspace(1, duration_s, WINDOWS):
        start_s = rng.uniform(0, duration_s - length_s)
        begun = time.perf_counter()
        sizes.append(len(fetch(api, f"/jobs/{job}/signal", start=start_s, stop=start_s + length_s)))
        times_ms.append(1000 * (time.perf_counter() - begun))
    yield "window, median", f"{np.median(times_ms):.0f} ms"
    yield "window, 95th percentile", f"{np.percentile(times_ms, 95):.0f} ms"
    yield "window, largest", f"{max(sizes) / 1000:.0f} kB"


def edits(api: Api, job: str, duration_s: float) -> Figures:
    """From sending an edit until the strip shows it, and until the other views have followed."""
    strip_ms, all_ms = [], []
    latest = api.get(f"/jobs/{job}/review").json()["revision"]
    for revision, start_s in enumerate(np.linspace(20, duration_s - 20, EDITS), latest):
        span = {"start": start_s, "stop": start_s + 10}
        beat_s = api.get(f"/jobs/{job}/signal", params=span).json()["beats"]["time_s"][0]
        edit = {"kind": "relabel_beat", "time_s": beat_s, "label": "Q"}
        begun = time.perf_counter()
        api.post(f"/jobs/{job}/edits", json={"base_revision": revision, "edit": edit})
        if api.get(f"/jobs/{job}/signal", params=span).json()["beats"]["label"][0] != "Q":
            raise SystemExit("An edit did not reach the strip.")
        strip_ms.append(1000 * (time.perf_counter() - begun))
        with ThreadPoolExecutor() as pool:
            list(pool.map(lambda view: fetch(api, f"/jobs/{job}/{view}"), VIEWS[:3]))
        all_ms.append(1000 * (time.perf_counter() - begun))
    yield "edit in the strip, slowest", f"{max(strip_ms):.0f} ms"
    yield "edit in overview, events and metrics too, slowest", f"{max(all_ms):.0f} ms"


def views(api: Api, job: str) -> Figures:
    for view in (*VIEWS[3:], "download/report"):
        begun = time.perf_counter()
        size = len(fetch(api, f"/jobs/{job}/{view}"))
        yield view, f"{1000 * (time.perf_counter() - begun):.0f} ms, {size / 1000:.0f} kB"


def measure(days: float, folder: Path) -> Figures:
    with Server(folder) as server, sync_playwright() as playwright:
        # A profile on disk, as a user has: without one the browser keeps no compiled script.
        browser = playwright.chromium.launch_persistent_context(
            folder / "profile",
            executable_path=chromium(),
            args=FLAGS,
            viewport={"width": 1440, "height": 900},
        )
        page = browser.new_page()
        signed_in(page, server)
        yield from first_upload(page, server, folder)
        api = server.api("reviewer")
        job = cleaned(api, folder, days)
        yield from peak_memory(server)
        yield from page_loads(page, f"{server.url}/jobs/{job}")
        yield from bulk_views(page, f"{server.url}/jobs/{job}/review")
        browser.close()
        yield from windows(api, job, days * 86400)
        yield from edits(api, job, days * 86400)
        yield from views(api, job)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--days", type=float, nargs="+", default=[1, 10])
    for days in parser.parse_args().days:
        print(f"Three leads at 250 Hz, {days:g} × 24 h")
        with tempfile.TemporaryDirectory() as folder:
            for name, value in measure(days, Path(folder)):
                print(f"  {name:<52}{value}", flush=True)


if __name__ == "__main__":
    main()
