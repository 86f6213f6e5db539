"""Refusals that hold for every page and route, and the replies to errors that no view handles."""

import logging
import sys
from collections.abc import Callable

from django.core.exceptions import DisallowedHost
from django.http import HttpRequest, HttpResponse, UnreadablePostError
from django.urls import is_valid_path
from django.views import defaults
from django.views.decorators.csrf import csrf_exempt

from models_engine.limits import MAX_UPLOAD_BYTES
from service.api.bodies import declared_bytes
from service.api.outages import outage_of
from service.api.problems import problem

logger = logging.getLogger(__name__)

_MAX_LOGIN_BYTES = 100_000


class Guards:
    """Middleware. It needs the user, and acts before the check of the CSRF token reads a form."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        request.encoding = "utf-8"  # Django would read the query in any codec that Content-Type names, even "hex".
        if "\0" in request.path or "%00" in request.META.get("QUERY_STRING", ""):  # Postgres cannot even compare it.
            return problem(400, "The address holds a NUL character, %00. Remove it.")
        if not _is_api(request) and (size := declared_bytes(request)) > _MAX_LOGIN_BYTES:
            if not request.user.is_authenticated:
                return problem(413, "Log in before you send this much.")
            if size > MAX_UPLOAD_BYTES:
                return problem(413, f"The form is over the limit of {MAX_UPLOAD_BYTES // 10**6} MB.")
        return self.get_response(request)

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if reply := _outage_reply(error):
            return reply
        if isinstance(error, UnreadablePostError):
            return problem(400, "The body was cut short. Send it again.")
        return None


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    if isinstance(exception, DisallowedHost):
        return problem(400, "This server does not answer to that host name. Add it to NINEFOLD_ALLOWED_HOSTS.")
    return problem(400, "The request is malformed, or has too many fields, or is too large.")


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    if not _is_api(request):
        return defaults.page_not_found(request, exception)
    return problem(404, "There is no such route. /api/docs/ lists them.")


@csrf_exempt
def missing_slash(request: HttpRequest) -> HttpResponse:
    """Django would redirect, and most clients then repeat a POST as a GET, which succeeds and stores nothing."""
    if is_valid_path(request.path_info + "/"):
        return problem(404, f"Every route ends in a slash. Use {request.path}/")
    return not_found(request, LookupError())


def server_error(request: HttpRequest) -> HttpResponse:
    if reply := _outage_reply(sys.exception()):  # A middleware raised it, so `process_exception` has not seen it.
        return reply
    return problem(500, "The server failed. Its log has the cause, under this reply's X-Request-ID.")


def _outage_reply(error: BaseException | None) -> HttpResponse | None:
    if not (detail := outage_of(error)):
        return None
    logger.error("%s The error was: %s", detail, error)
    return problem(503, detail, headers={"Retry-After": "5"})


def _is_api(request: HttpRequest) -> bool:
    return request.path_info.startswith("/api/v1/")
