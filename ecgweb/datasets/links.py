"""The read-only links that a request holds: in its session, or as its bearer token."""

from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone

from ..accounts import keys
from .models import Link

PREFIX = "link_"
MOST_IN_A_SESSION = 20


def standing() -> QuerySet[Link]:
    return Link.objects.filter(expires_at__gt=timezone.now(), maker__is_active=True)


def of_secret(secret: str) -> Link | None:
    return standing().filter(digest=keys.digest(secret)).first()


def remember(request: HttpRequest, link: Link) -> None:
    request.session.cycle_key()
    others = [id for id in request.session.get("links", []) if id != str(link.id)]
    request.session["links"] = [str(link.id), *others][:MOST_IN_A_SESSION]


def hold(request: HttpRequest, links: list[Link]) -> None:
    """For a request with a bearer token, which leaves any session out of account."""
    vars(request)["links"] = links


def held(request: HttpRequest) -> list[Link]:
    """Looked up for each request, so that revoking a link holds at once."""
    if "links" not in vars(request):
        hold(request, list(standing().filter(pk__in=request.session.get("links", []))))
    return vars(request)["links"]


def expire_links() -> None:
    Link.objects.filter(expires_at__lt=timezone.now()).delete()
