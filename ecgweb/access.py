"""Who may see and change what. Pages and API both ask here, and nowhere else.

Everything is its owner's alone, also from administrators. What is not yours does not exist: 404.
"""

from typing import TypeVar, cast
from uuid import UUID

from django.db.models import Model, QuerySet
from django.http import HttpRequest
from django.shortcuts import get_object_or_404

from .accounts.models import User
from .jobs.models import Job
from .problems import Problem
from .recordings.models import Recording

M = TypeVar("M", bound=Model)


def user(request: HttpRequest) -> User:
    """Who is asking. Only for views behind sign-in."""
    return cast(User, request.user)


def visible(request: HttpRequest, model: type[M]) -> QuerySet[M]:
    """The rows of a model with an `owner` that the user may see."""
    return model._default_manager.filter(owner=user(request))


def one(request: HttpRequest, model: type[M], id: UUID) -> M:
    return get_object_or_404(visible(request, model), pk=id)


def recording(request: HttpRequest, id: UUID) -> Recording:
    return one(request, Recording, id)


def job(request: HttpRequest, id: UUID) -> Job:
    return get_object_or_404(visible(request, Job).select_related("recording"), pk=id)


def result(request: HttpRequest, id: UUID) -> Job:
    """A cleaning job that has its result; 409 while it has none."""
    found = job(request, id)
    if found.kind != Job.Kind.CLEAN:
        raise Problem(409, "no_result", "This job does not clean a recording.")
    if found.state != Job.State.DONE:
        raise Problem(409, "no_result", f"This job has no result: its state is {found.state}.")
    return found
