from uuid import UUID

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe

from .. import access
from . import services
from .models import PendingUpload, Recording

PAGE_SIZE = 50


@require_safe
def recording_list(request: HttpRequest) -> HttpResponse:
    search = request.GET.get("q", "")
    found = services.listing(access.visible(request, Recording), search)
    page = Paginator(found, PAGE_SIZE).get_page(request.GET.get("page"))
    context = {
        "search": search,
        "page": page,
        "rows": services.with_jobs(page.object_list),  # type: ignore[arg-type]
        "pending": access.visible(request, PendingUpload).defer("preview"),
    }
    return render(request, "recordings/list.html", context)


@require_safe
def recording_page(request: HttpRequest, id: UUID) -> HttpResponse:
    """A recording is shown by its newest job."""
    recording = access.recording(request, id)
    if job := services.cleanings(recording).first():
        return redirect(job)
    return render(request, "jobs/waiting.html", {"recording": recording})


@require_safe
def question(request: HttpRequest, id: UUID) -> HttpResponse:
    upload = access.one(request, PendingUpload, id)
    return render(request, "recordings/question.html", {"upload": upload})


@require_POST
def sample(request: HttpRequest) -> HttpResponse:
    return redirect(services.add_sample(access.user(request)))
