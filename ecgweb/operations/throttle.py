"""Slowing down those who guess passwords, with django-axes."""

from typing import Any

from axes.backends import AxesBackend
from django.conf import settings
from django.contrib.auth.backends import ModelBackend
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render


class ThrottledBackend(AxesBackend):
    """Axes only refuses. Joined with the password check, `login` needs no backend named."""

    def authenticate(self, request: HttpRequest | None, *args: Any, **credentials: Any) -> Any:
        super().authenticate(request, *args, **credentials)
        return ModelBackend.authenticate(self, request, *args, **credentials)


def locked_out(request: HttpRequest, *_: Any) -> HttpResponse:
    wait_s = int(settings.AXES_COOLOFF_TIME.total_seconds())
    detail = f"There were too many wrong passwords. Try again in {wait_s // 60} minutes."
    context = {"title": "Sign-in is paused", "detail": detail}
    response = render(request, "error.html", context, status=429)
    response["Retry-After"] = wait_s
    return response
