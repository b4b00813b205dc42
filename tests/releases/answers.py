"""What a route answers, in a form that can be kept and compared."""

import hashlib
import io
import zipfile

import pytest


def answer(api, route):
    """JSON as it is; of a file its SHA-256, and of a zip that of each member."""
    response = api.get(route)
    assert response.ok, f"{route}: {response.text}"
    kind = response.headers["Content-Type"]
    if kind.startswith("application/json"):
        return response.json()
    if kind != "application/zip":
        return hashlib.sha256(response.content).hexdigest()
    with zipfile.ZipFile(io.BytesIO(response.content)) as archive:
        return {name: hashlib.sha256(archive.read(name)).hexdigest() for name in archive.namelist()}


def assert_holds(now, then, where):
    """All that was there is still there. A later release may add keys."""
    if isinstance(then, dict):
        assert then.keys() <= now.keys(), where
        for key in then:
            assert_holds(now[key], then[key], f"{where} {key}")
    elif isinstance(then, list):
        assert len(now) == len(then), where
        for k, pair in enumerate(zip(now, then, strict=True)):
            assert_holds(*pair, f"{where} {k}")
    else:
        assert now == (pytest.approx(then, abs=0.002) if isinstance(then, float) else then), where
