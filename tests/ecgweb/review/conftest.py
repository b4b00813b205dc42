import pytest


class Reviewer:
    """The owner's calls on one job."""

    def __init__(self, person, job):
        self.person, self.path = person, f"/jobs/{job.id}"

    def ask(self, route, **query):
        return self.person.get(f"{self.path}{route}", **query)

    def get(self, route, **query):
        response = self.ask(route, **query)
        assert response.status_code == 200, response.content
        return response.json()

    def download(self, kind, **query):
        return self.ask(f"/download/{kind}", **query).getvalue()

    def send(self, kind, base=None, **fields):
        base = self.get("/edits")["revision"] if base is None else base
        body = {"base_revision": base, "edit": {"kind": kind, **fields}}
        return self.person.post(f"{self.path}/edits", body)

    def edit(self, kind, base=None, **fields):
        response = self.send(kind, base, **fields)
        assert response.status_code == 201, response.content
        return response.json()

    def undo(self, number):
        return self.person.post(f"{self.path}/edits/{number}/undo")


@pytest.fixture
def reviewer(owner, job):
    return Reviewer(owner, job)


@pytest.fixture
def beat_s(reviewer):
    return reviewer.get("/signal", start=0, stop=60)["beats"]["time_s"]
