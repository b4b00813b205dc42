from uuid import UUID

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from .. import access
from ..recordings.services import cleanings
from .downloads import MENU
from .models import Job


@require_safe
def page(request: HttpRequest, id: UUID) -> HttpResponse:
    """A cleaning job's progress, and at the same address, once it is done, its result."""
    job = access.job(request, id)
    if job.kind != Job.Kind.CLEAN or not job.recording:
        raise Http404
    context = {
        "job": job,
        "recording": job.recording,
        "history": cleanings(job.recording),
        "downloads": MENU,
    }
    done = job.state == Job.State.DONE
    return render(request, "review/result.html" if done else "jobs/waiting.html", context)
