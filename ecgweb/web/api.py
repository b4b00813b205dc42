"""The HTTP API: its routers, its sign-in and its errors. The pages use it too."""

import logging
from collections.abc import Callable
from functools import wraps
from typing import Any

from django.conf import settings
from django.core.exceptions import TooManyFilesSent
from django.http import Http404, HttpRequest, HttpResponse
from ninja.errors import AuthenticationError, HttpError, ValidationError

from ecgweb.accounts.services import TokenExpired
from ecgweb.common.problems import Problem
from ecgweb.storage import Damaged
from processing import InputError, __version__

from . import errors, openapi, strict, wording
from .accounts.api import router as tokens
from .accounts.auth import BearerToken, PageSession
from .audit.api import router as audit
from .datasets.api import router as datasets
from .datasets.sharing_api import router as sharing
from .datasets.versions_api import router as versions
from .groups.api import router as groups
from .imports.api import router as imports
from .jobs.api import router as jobs
from .lab.api import router as lab
from .recordings.api import router as recordings
from .recordings.refusals_api import router as refusals
from .results.api import router as results
from .review.api import router as review
from .review.bulk_api import router as bulk
from .review.report_api import router as report
from .segments.api import router as segments
from .segments.dataset_api import router as dataset_segments
from .segments.table_api import router as long_table
from .tus.api import router as tus
from .webhooks.api import router as webhooks

log = logging.getLogger(__name__)

api = openapi.Api(
    title="ECGWeb",
    version=__version__,
    description="Clean ECG recordings and review the result. Errors are RFC 9457 documents.",
    urls_namespace="api",
    auth=[BearerToken(), PageSession()],
    docs=openapi.Docs(),
)


def _strictly(view: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(view)
    def checked(request: HttpRequest, **arguments: Any) -> Any:
        strict.check(request, api.get_openapi_schema())
        return view(request, **arguments)

    return checked


api.add_decorator(_strictly)
api.add_router("", recordings, tags=["recordings"])
api.add_router("", refusals, tags=["recordings"])
api.add_router("", imports, tags=["recordings"])
api.add_router("", tus, tags=["resumable uploads"])
api.add_router("", jobs, tags=["jobs"])
api.add_router("", results, tags=["jobs"])
api.add_router("/jobs", review, tags=["review"])
api.add_router("/jobs", bulk, tags=["review"])
api.add_router("", report, tags=["review"])
api.add_router("", lab, tags=["recipes and the lab"])
api.add_router("", datasets, tags=["datasets"])
api.add_router("", segments, tags=["segments"])
api.add_router("", dataset_segments, tags=["segments"])
api.add_router("", long_table, tags=["segments"])
api.add_router("", versions, tags=["versions"])
api.add_router("", sharing, tags=["sharing"])
api.add_router("", groups, tags=["groups"])
api.add_router("", audit, tags=["audit trail"])
api.add_router("", tokens, tags=["tokens"])
api.add_router("", webhooks, tags=["webhooks"])


@api.exception_handler(InputError)
def unusable_input(request: HttpRequest, error: InputError) -> HttpResponse:
    return errors.document(422, error.code, str(error))


@api.exception_handler(ValidationError)
def invalid_request(request: HttpRequest, error: ValidationError) -> HttpResponse:
    try:  # a field that is missing may just be misspelt
        strict.check(request, api.get_openapi_schema())
    except Problem as unknown:
        return errors.refused(request, unknown)
    faults: dict[str, str] = {}
    for one in error.errors:  # a field's first fault may cause its others
        name = next((part for part in one["loc"][::-1] if isinstance(part, str)), "body")
        faults.setdefault(name, one["msg"].removeprefix("Value error, ").removesuffix("."))
    detail = " ".join(f"{field}: {message}." for field, message in faults.items())
    message = " ".join(wording.invalid(field, fault) for field, fault in faults.items())
    return errors.document(422, "invalid_request", detail, message=message, fields=list(faults))


@api.exception_handler(AuthenticationError)
def not_signed_in(request: HttpRequest, error: AuthenticationError) -> HttpResponse:
    detail = "Sign in, or send a valid API token as `Authorization: Bearer TOKEN`."
    response = errors.document(401, "not_signed_in", detail)
    response["WWW-Authenticate"] = "Bearer"
    return response


@api.exception_handler(TokenExpired)
def token_expired(request: HttpRequest, error: TokenExpired) -> HttpResponse:
    detail = f"This API token expired on {error.at:%Y-%m-%d at %H:%M} UTC. Make a new one."
    response = errors.document(401, "not_signed_in", detail, expired_at=error.at)
    response["WWW-Authenticate"] = 'Bearer error="invalid_token", error_description="expired"'
    return response


@api.exception_handler(HttpError)
def bad_request(request: HttpRequest, error: HttpError) -> HttpResponse:
    code = "forbidden" if error.status_code == 403 else "bad_request"
    return errors.document(error.status_code, code, f"{error.message}.")


@api.exception_handler(TooManyFilesSent)
def too_many_files(request: HttpRequest, error: TooManyFilesSent) -> HttpResponse:
    most = settings.DATA_UPLOAD_MAX_NUMBER_FILES
    detail = f"One upload takes at most {most} files. Send them in a zip, or in several uploads."
    return errors.document(413, "too_many_files", detail)


@api.exception_handler(ConnectionError)
def storage_unavailable(request: HttpRequest, error: ConnectionError) -> HttpResponse:
    log.warning("the storage did not answer", exc_info=error)
    detail = "The storage did not answer. Try again in a moment."
    return errors.document(503, "storage_unavailable", detail, retry_after_s=5)


@api.exception_handler(Damaged)
def storage_damaged(request: HttpRequest, error: Damaged) -> HttpResponse:
    log.error("%s: a stored file is damaged", request.path)
    return errors.document(500, "storage_damaged", f"{error.strerror} Tell the administrator.")


api.add_exception_handler(Problem, errors.refused)  # type: ignore[arg-type]
api.add_exception_handler(Http404, errors.not_found)  # type: ignore[arg-type]
