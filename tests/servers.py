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
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import boto3
import psutil
import pytest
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


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def chromium():
    """The shell is Chromium without its windows, and needs half the processor time."""
    programs = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, programs)), None)


def postgres_folder():
    """Where PostgreSQL's programs are, if it is installed."""
    found = [shutil.which("initdb"), *sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))]
    return next((Path(path).resolve().parent for path in found if path), None)


class Postgres:
    def __enter__(self):
        if not postgres_folder():
            pytest.skip("PostgreSQL is not installed")
        self.folder, port = Path(tempfile.mkdtemp()), free_port()
        self.url = f"postgresql://ecgweb@127.0.0.1:{port}/postgres"
        self.user = "nobody" if os.geteuid() == 0 else None  # PostgreSQL refuses to run as root
        if self.user:
            shutil.chown(self.folder, self.user)
        self._run("initdb", "--username=ecgweb", "--auth=trust", "--no-sync", "--encoding=UTF8")
        self._options = f"-p {port} -h 127.0.0.1 -k '' -F"
        self.start()
        return self

    def start(self):
        self._run("pg_ctl", "start", "--wait", "--log=log", f"--options={self._options}")

    def stop(self):
        self._run("pg_ctl", "stop", "--mode=immediate")

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.folder)

    def _run(self, program, *words):
        command = [postgres_folder() / program, "-D", self.folder / "data", *words]
        subprocess.run(command, cwd=self.folder, user=self.user, check=True, capture_output=True)


@contextmanager
def pgbouncer(database):
    """The address of a pgbouncer in transaction mode, in front of a `Postgres`."""
    if not (program := shutil.which("pgbouncer") or shutil.which("/usr/sbin/pgbouncer")):
        pytest.skip("pgbouncer is not installed")
    port, config = free_port(), database.folder / "pgbouncer.ini"
    config.write_text(
        f"[databases]\npostgres = host=127.0.0.1 port={urlsplit(database.url).port} user=ecgweb\n"
        f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
        "auth_type = any\npool_mode = transaction\n"
    )
    config.chmod(0o644)
    with subprocess.Popen([program, "--quiet", config], user=database.user) as process:
        try:
            wait_for(lambda: listens(port))
            yield f"postgresql://ecgweb@127.0.0.1:{port}/postgres"
        finally:
            process.kill()


class Redis:
    def __init__(self, certificate=None):
        """Given a PEM file with a key and its certificate, it speaks only TLS."""
        self.certificate = certificate

    def __enter__(self):
        if not shutil.which("redis-server"):
            pytest.skip("Redis is not installed")
        self.port = free_port()
        self.url = f"{'rediss' if self.certificate else 'redis'}://127.0.0.1:{self.port}/0"
        self.start()
        return self

    def start(self):
        command = ["redis-server", "--bind", "127.0.0.1", "--port", str(self.port), "--save", ""]
        if self.certificate:
            command += ["--port", "0", "--tls-port", str(self.port), "--tls-auth-clients", "no"]
            command += ["--tls-cert-file", self.certificate, "--tls-key-file", self.certificate]
        self.process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        wait_for(lambda: listens(self.port))

    def stop(self):
        self.process.kill()
        self.process.wait()

    def __exit__(self, *_):
        self.stop()


class Bucket:
    """moto's S3 server, with one empty bucket. `environment` points ECGWeb at it."""

    def __enter__(self):
        port = free_port()
        command = [sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", str(port)]
        self._process = subprocess.Popen(
            command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        address = f"http://127.0.0.1:{port}"
        self.environment = {
            "ECGWEB_STORAGE_URL": "s3://ecg/site",
            "AWS_ENDPOINT_URL": address,
            "AWS_ACCESS_KEY_ID": "test",
            "AWS_SECRET_ACCESS_KEY": "test",
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_EC2_METADATA_DISABLED": "true",
        }
        wait_for(lambda: listens(port))
        keys = {"aws_access_key_id": "test", "aws_secret_access_key": "test"}
        self.client = boto3.client("s3", "us-east-1", endpoint_url=address, **keys)
        self.client.create_bucket(Bucket="ecg")
        return self

    def incomplete_uploads(self):
        uploads = self.client.list_multipart_uploads(Bucket="ecg").get("Uploads", [])
        return [one["Key"] for one in uploads]

    def stored(self):
        return [one["Key"] for one in self.client.list_objects_v2(Bucket="ecg").get("Contents", [])]

    def __exit__(self, *_):
        self.client.close()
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

    def drop_midway(self, url, offset, chunk):
        """Send half of a piece of a tus upload, and hang up."""
        address = urlsplit(url)
        head = (
            f"PATCH {address.path} HTTP/1.1\r\nHost: {address.netloc}\r\nTus-Resumable: 1.0.0\r\n"
            f"Authorization: {self.headers['Authorization']}\r\nUpload-Offset: {offset}\r\n"
            f"Content-Type: application/offset+octet-stream\r\nContent-Length: {len(chunk)}\r\n\r\n"
        )
        with socket.create_connection((address.hostname, address.port)) as connection:
            connection.sendall(head.encode() + chunk[: len(chunk) // 2])

    def job(self, id):
        return self.get(f"/jobs/{id}").json()

    def finished(self, id):
        wait_for(lambda: self.job(id)["state"] not in ("queued", "running"), 180, 0.2)
        return self.job(id)


class Server:
    """`ecgweb serve` as a user runs it, from a folder of its own."""

    def __init__(self, folder, **environment):
        folder.mkdir(exist_ok=True)
        self.folder, self.data = folder, folder / "data"
        self.environment = os.environ | {"ECGWEB_DATA_DIR": str(self.data)} | environment
        self.command = [sys.executable, "-m", "ecgweb"]
        self.options, self.port = [], 0

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def start(self):
        with (self.folder / "console.log").open("w") as console:
            self.process = subprocess.Popen(
                [*self.command, "serve", "--port", str(self.port), *self.options],
                env=self.environment,
                cwd=self.folder,
                stdout=console,
                stderr=subprocess.STDOUT,
            )
        wait_for(lambda: "Ctrl-C" in self.console or self.process.poll() is not None)
        assert self.process.poll() is None, self.console
        self.url, port = re.search(r"running at (\S+:(\d+))/", self.console).groups()
        self.port = self.port or port

    def stop(self):
        self.process.send_signal(signal.SIGINT)
        return self.process.wait(60)

    @property
    def console(self):
        return (self.folder / "console.log").read_text()

    def family(self):
        """The broker and the workers that it started."""
        return psutil.Process(self.process.pid).children(recursive=True)

    def run(self, *words):
        """Another `ecgweb` command on the same data folder; returns what it printed."""
        done = subprocess.run(
            [*self.command, *words], env=self.environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    def api(self, username):
        return Api(self.url, self.run("token", username).strip())


@contextmanager
def worker(folder, *options, **environment):
    """`ecgweb worker` with a data folder of its own. Yields a function that gives its log."""
    folder.mkdir()
    log = folder / "console.log"
    with log.open("w") as console:
        process = subprocess.Popen(
            [sys.executable, "-m", "ecgweb", "worker", *options],
            env=os.environ | {"ECGWEB_DATA_DIR": str(folder / "data")} | environment,
            cwd=folder,
            stdout=console,
            stderr=subprocess.STDOUT,
        )
    try:
        yield log.read_text
    finally:
        process.terminate()
        process.wait(60)


@contextmanager
def nginx(folder, site, port):
    """nginx with the text of one site's configuration, which listens on `port`."""
    if not (program := shutil.which("nginx") or shutil.which("/usr/sbin/nginx")):
        pytest.skip("nginx is not installed")
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    paths = "".join(f"{kind}_temp_path {folder}/{kind};\n" for kind in kinds)
    (folder / "nginx.conf").write_text(
        f"daemon off;\nmaster_process off;\npid {folder}/nginx.pid;\nevents {{}}\n"
        f"http {{\naccess_log off;\n{paths}{site}\n}}\n"
    )
    if os.geteuid() == 0:  # or it would hand its folders to another user
        (folder / "nginx.conf").write_text("user root;\n" + (folder / "nginx.conf").read_text())
    with subprocess.Popen([program, "-e", "stderr", "-p", folder, "-c", "nginx.conf"]) as process:
        try:
            wait_for(lambda: listens(port) or process.poll() is not None)
            assert process.poll() is None
            yield
        finally:
            process.kill()


def default_nginx(folder, server, port):
    """nginx with its own limits, of which one is a megabyte for a request's body."""
    passing = f"proxy_pass {server.url}; proxy_set_header Host $http_host;"
    return nginx(folder, f"server {{ listen 127.0.0.1:{port}; location / {{ {passing} }} }}", port)


@contextmanager
def sign_on_provider():
    """The address of an OpenID Connect provider that takes any client, and any user's word."""
    port = free_port()
    command = [sys.executable, "-m", "oidc_provider_mock", "--port", str(port), "--require-nonce"]
    command += ["true", "--host", "127.0.0.1"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            wait_for(lambda: listens(port) or process.poll() is not None)
            assert process.poll() is None
            yield f"http://127.0.0.1:{port}"
        finally:
            process.kill()
