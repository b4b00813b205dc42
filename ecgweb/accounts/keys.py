"""Secrets that are shown once, and of which only the SHA-256 is kept.

In an address a secret stands after the #, which browsers send to nobody: it reaches no log and
no Referer header. The page there posts it back (static/common/secret.js).
"""

import hashlib
import secrets

from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse


def new(prefix: str = "") -> str:
    return prefix + secrets.token_urlsafe(32)


def digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def address(request: HttpRequest, route: str, secret: str) -> str:
    site = settings.PUBLIC_URL or request.build_absolute_uri("/").rstrip("/")
    return f"{site}{reverse(route)}#{secret}"
