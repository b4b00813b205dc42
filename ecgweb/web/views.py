"""The two routes that belong to no app: the health check and the plotting library."""

import gzip
from functools import cache
from importlib import metadata
from pathlib import Path

from django.contrib.auth.decorators import login_not_required
from django.db import Error, connection
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.views.decorators.cache import cache_control
from django.views.decorators.http import etag, require_safe

from ecgweb import access
from ecgweb.jobs import broker


@login_not_required
@require_safe
def health(request: HttpRequest) -> HttpResponse:
    parts = {"database": _database_answers(), "broker": broker.waiting() is not None}
    return JsonResponse(parts, status=200 if all(parts.values()) else 503)


def _database_answers() -> bool:
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1")
    except Error:
        return False
    return True


@access.open_to_links
@require_safe
@cache_control(private=True, no_cache=True)  # on a 304 too, or the browser drops its copy
@etag(lambda request: f'W/"{metadata.version("plotly")}"')
def plotly(request: HttpRequest) -> HttpResponse:
    """plotly.js from the installed wheel. A browser keeps it until the version changes."""
    compressed = "gzip" in request.headers.get("Accept-Encoding", "")
    headers = {"Vary": "Accept-Encoding"}
    if compressed:
        headers["Content-Encoding"] = "gzip"
    return HttpResponse(_plotly_script(compressed), "text/javascript", headers=headers)


@cache
def _plotly_script(compressed: bool) -> bytes:
    path = metadata.distribution("plotly").locate_file("plotly/package_data/plotly.min.js")
    script = Path(str(path)).read_bytes()
    return gzip.compress(script, 3) if compressed else script
