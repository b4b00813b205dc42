"""Real servers for the tests, each private, on loopback, and stopped afterwards."""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import requests


def wait_for(condition, seconds=90, every=0.05):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still waiting after {seconds} s"
        time.sleep(every)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def postgres_folder():
    """Where PostgreSQL's programs are, if it is installed."""
    found = [shutil.which("initdb"), *sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))]
    return next((Path(path).resolve().parent for path in found if path), None)


class Postgres:
    def __enter__(self):
        self.folder, port = Path(tempfile.mkdtemp()), free_port()
        self.url = f"postgresql://ecgweb@127.0.0.1:{port}/postgres"
        self._user = "nobody" if os.geteuid() == 0 else None  # PostgreSQL refuses to run as root
        if self._user:
            shutil.chown(self.folder, self._user)
        self._run("initdb", "--username=ecgweb", "--auth=trust", "--no-sync", "--encoding=UTF8")
        options = f"-p {port} -h 127.0.0.1 -k '' -F"
        self._run("pg_ctl", "start", "--wait", "--log=log", f"--options={options}")
        return self

    def __exit__(self, *_):
        self._run("pg_ctl", "stop", "--mode=immediate")
        shutil.rmtree(self.folder)

    def _run(self, program, *words):
        command = [postgres_folder() / program, "-D", self.folder / "data", *words]
        subprocess.run(command, cwd=self.folder, user=self._user, check=True, capture_output=True)


class Redis:
    def __enter__(self):
        port = free_port()
        self.url = f"redis://127.0.0.1:{port}/0"
        command = ["redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", ""]
        self._process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        return self

    def __exit__(self, *_):
        self._process.kill()
        self._process.wait()


class Api(requests.Session):
    """An API client with a token. Paths are relative to /api/v1."""

    def __init__(self, server_url, token):
        super().__init__()
        self.base, self.trust_env = f"{server_url}/api/v1", False
        self.headers["Authorization"] = f"Bearer {token}"

    def request(self, method, url, **kwargs):
        return super().request(method, self.base + url, **{"timeout": 120} | kwargs)

    def upload(self, *paths, **fields):
        files = [("files", (path.name, path.read_bytes())) for path in paths]
        response = self.post("/recordings", files=files, data=fields)
        assert response.status_code == 202, response.text
        return response.json()

    def job(self, id):
        return self.get(f"/jobs/{id}").json()

    def finished(self, id):
        wait_for(lambda: self.job(id)["state"] not in ("queued", "running"), 180, 0.1)
        return self.job(id)


class Server:
    """`ecgweb serve` as a user runs it, from a folder of its own."""

    def __init__(self, folder, **environment):
        self.folder, self.data = folder, folder / "data"
        self.environment = os.environ | {"ECGWEB_DATA_DIR": str(self.data)} | environment
        self.command = [sys.executable, "-m", "ecgweb"]
        self.port = 0

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def start(self):
        with (self.folder / "console.log").open("w") as console:
            self.process = subprocess.Popen(
                [*self.command, "serve", "--port", str(self.port)],
                env=self.environment,
                cwd=self.folder,
                stdout=console,
                stderr=subprocess.STDOUT,
            )
        wait_for(lambda: "Ctrl-C" in self.console or self.process.poll() is not None)
        assert self.process.poll() is None, self.console
        self.url, self.port = re.search(r"(http://127.0.0.1:(\d+))/", self.console).groups()

    def stop(self):
        self.process.send_signal(signal.SIGINT)
        return self.process.wait(30)

    @property
    def console(self):
        return (self.folder / "console.log").read_text()

    def run(self, *words):
        """Another `ecgweb` command on the same data folder; returns what it printed."""
        done = subprocess.run(
            [*self.command, *words], env=self.environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    def api(self, username):
        return Api(self.url, self.run("token", username).strip())
