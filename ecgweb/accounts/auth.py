"""The two ways in to the API."""

from typing import Any

from django.http import HttpRequest
from ninja.security import HttpBearer, SessionAuth

from .models import User
from .services import user_of_token


class BearerToken(HttpBearer):
    def authenticate(self, request: HttpRequest, token: str) -> User | None:
        user = user_of_token(token)
        if user:
            request.user = user
        return user


class PageSession(SessionAuth):
    """The pages' own cookie, with a CSRF check. A client without it gets 401, not that check."""

    def __call__(self, request: HttpRequest) -> Any:
        by_cookie = request.user.is_authenticated and "Authorization" not in request.headers
        return super().__call__(request) if by_cookie else None
