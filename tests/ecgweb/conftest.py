"""Fixtures for tests inside one process. `run_jobs` runs jobs with the worker's own code."""

import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from ecgweb.accounts.models import User
from ecgweb.accounts.services import new_token
from ecgweb.jobs.attempt import Attempt
from ecgweb.jobs.models import Job
from ecgweb.jobs.turns import claim_next

from ..files import ecg_csv


class Person:
    """A user, with `pages` signed in and the methods below calling the API with a token."""

    def __init__(self, username):
        self.client = Client(headers={"Authorization": f"Bearer {new_token(username)}"})
        self.user = User.objects.get(username=username)
        self.pages = Client()
        self.pages.force_login(self.user)

    def get(self, path, **query):
        return self.client.get(f"/api/v1{path}", query)

    def send(self, method, path, body=None):
        data = "" if body is None else json.dumps(body)
        return self.client.generic(method, f"/api/v1{path}", data, "application/json")

    def post(self, path, body=None):
        return self.send("POST", path, body)

    def upload(self, files, **fields):
        """`files` maps names to bytes."""
        parts = [SimpleUploadedFile(name, content) for name, content in files.items()]
        return self.client.post("/api/v1/recordings", {"files": parts, **fields})

    def cleaned(self, files=None, **fields):
        """Upload a recording and clean it; returns the finished Job."""
        response = self.upload(files or {"ecg.csv": ecg_csv()}, **fields)
        assert response.status_code == 202, response.content
        run_jobs()
        job = Job.objects.get(pk=response.json()["job"]["id"])
        assert job.state == "done", job.error
        return job


def run_jobs():
    for queue in Job.Queue.values:
        while job := claim_next(queue):
            Attempt(job).run()


def stored_files(data_dir):
    return sorted(path for path in data_dir.rglob("*") if path.is_file())


@pytest.fixture
def data_dir(transactional_db, settings, tmp_path):
    settings.DATA_DIR = tmp_path / "data"
    (settings.DATA_DIR / "tmp").mkdir(parents=True)
    settings.FILE_UPLOAD_TEMP_DIR = settings.DATA_DIR / "tmp"
    settings.PHYSIONET_URL = ""
    return settings.DATA_DIR


@pytest.fixture
def owner(data_dir):
    return Person("owner")


@pytest.fixture
def outsider(data_dir):
    return Person("outsider")


@pytest.fixture
def job(owner):
    """A finished job of the owner's: a minute of two-lead synthetic ECG at 250 Hz."""
    return owner.cleaned()
