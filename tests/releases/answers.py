"""What a route answers, in a form that can be kept and compared."""

import hashlib
import io
import zipfile

import pytest

RENAMED = {"nn_intervals": "nn_count"}
# The columns of each table before 0.3. Later ones come last.
COLUMNS_THEN = {"beats": 5, "quality": 5, "events": 3, "beats?columns=all": -2}


def answer_as_then(api, route, release):
    """What a route of an earlier release gave, taken from what today's gives."""
    columns = COLUMNS_THEN.get(route.partition("/download/")[2])
    route = route.removesuffix("?columns=all")
    if release >= "0.3" or not columns:
        return answer(api, route)
    rows = (line.split(",")[:columns] for line in api.get(route).text.splitlines())
    return hashlib.sha256("".join(",".join(row) + "\n" for row in rows).encode()).hexdigest()


def answer(api, route):
    """JSON as it is; of a file its SHA-256, and of a zip that of each member."""
    response = api.get(route)
    assert response.ok, f"{route}: {response.text}"
    kind = response.headers["Content-Type"]
    if kind.startswith(("application/json", "application/fhir+json")):
        return response.json()
    if kind != "application/zip":
        return hashlib.sha256(response.content).hexdigest()
    with zipfile.ZipFile(io.BytesIO(response.content)) as archive:
        return {name: hashlib.sha256(archive.read(name)).hexdigest() for name in archive.namelist()}


def assert_holds(now, then, where):
    """All that was there is still there. A later release may add keys."""
    if isinstance(then, dict):
        then = {RENAMED.get(key, key): value for key, value in then.items()}
        assert then.keys() <= now.keys(), where
        for key in then:
            assert_holds(now[key], then[key], f"{where} {key}")
    elif isinstance(then, list):
        if where.endswith("/events kinds"):  # or kinds of event
            now = [row for row in now if row["kind"] in {old["kind"] for old in then}]
        assert len(now) == len(then), where
        for k, pair in enumerate(zip(now, then, strict=True)):
            assert_holds(*pair, f"{where} {k}")
    else:
        assert now == (pytest.approx(then, abs=0.002) if isinstance(then, float) else then), where
