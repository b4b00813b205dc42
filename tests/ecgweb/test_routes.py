"""Walks the URL table, so that no route escapes the rules of access."""

import re

import pytest
from django.test import Client
from django.urls import URLResolver, get_resolver

from ecgweb.api import api

from ..files import bare_column

OPEN = {
    "session",
    "healthz",
    "api/v1/openapi.json",
    "accounts/sign-in",
    "accounts/setup",
    "api/v1/",
}
FILLERS = {"number": "1", "kind": "csv", "version": "1"}


def routes(patterns=None, prefix=""):
    for pattern in patterns or get_resolver().url_patterns:
        route = prefix + str(pattern.pattern)
        if route.startswith("admin/"):
            continue
        if isinstance(pattern, URLResolver):
            yield from routes(pattern.url_patterns, route)
        else:
            yield route


def address(route, id):
    return "/" + re.sub(r"<(?:\w+:)?(\w+)>", lambda name: FILLERS.get(name[1], str(id)), route)


def methods(route):
    """What the API's schema lists for a route; pages are read or posted to."""
    path = "/" + re.sub(r"<(?:\w+:)?(\w+)>", r"{\1}", route)
    return [
        method.upper() for method in api.get_openapi_schema()["paths"].get(path, ["get", "post"])
    ]


@pytest.fixture
def ids(owner, job):
    upload = owner.upload({"bare.txt": bare_column()}).json()["upload"]
    return [job.id, job.recording_id, upload]


def test_everything_needs_sign_in(ids):
    for route in set(routes()) - OPEN:
        for method in methods(route):
            response = Client().generic(method, address(route, ids[0]))
            if route.startswith("api/"):
                assert (route, response.status_code) == (route, 401)
                assert response["Content-Type"] == "application/problem+json"
            else:
                assert response["Location"].startswith("/accounts/sign-in"), route


def test_an_outsider_cannot_tell_what_is_not_theirs_from_what_does_not_exist(outsider, ids):
    nothing = "00000000-0000-4000-8000-000000000000"
    for route in filter(lambda route: "<uuid:" in route, routes()):
        client = outsider.client if route.startswith("api/") else outsider.pages
        for method in methods(route):
            statuses = {
                client.generic(method, address(route, id), "{}", "application/json").status_code
                for id in [*ids, nothing]
            }
            assert statuses in ({404}, {405}, {422}), (route, method)


@pytest.mark.parametrize(
    ("method", "path", "body", "status"),
    [
        ("GET", "/nowhere", "", 404),
        ("GET", "/jobs/not-a-uuid", "", 404),
        ("PUT", "/recordings", "", 405),
        ("POST", "/recordings/{}/jobs", "{not json", 400),
        ("POST", "/recordings/{}/jobs", '{"recipe": 5}', 422),
    ],
)
def test_every_api_error_is_a_problem_document(owner, job, method, path, body, status):
    response = owner.client.generic(
        method, "/api/v1" + path.format(job.recording_id), body, "application/json"
    )
    assert (response.status_code, response["Content-Type"]) == (status, "application/problem+json")
    assert {"type", "title", "status", "detail", "code"} <= response.json().keys()


def test_pages_are_not_cached_and_allow_no_inline_script_or_other_host(owner):
    response = owner.pages.get("/")
    assert "no-store" in response["Cache-Control"]
    assert response["Content-Security-Policy"].startswith("default-src 'self';")
    assert "script-src" not in response["Content-Security-Policy"]


def test_the_schema_is_open_and_health_needs_the_broker(data_dir, client):
    assert "/api/v1/recordings" in client.get("/api/v1/openapi.json").json()["paths"]
    response = client.get("/healthz")
    assert (response.status_code, response.json()) == (503, {"database": True, "broker": False})
