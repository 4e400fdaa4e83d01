"""Puts the routes behind the guard, and turns each failure into a page and a status."""

from base64 import b64encode
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager
from hashlib import sha256
from typing import Any
from urllib.parse import quote

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

import naq_ledger as naq
from naq_ledger.web._guard import Guard
from naq_ledger.web._links import Links
from naq_ledger.web._routes import router
from naq_ledger.web._site import Site
from naq_ledger.web._visits import API, SCHEMAS, environment, html

_TITLES = {
    400: "That request is not understood",
    401: "Sign in",
    403: "Refused",
    404: "Not found",
    409: "Busy",
    500: "The ledger cannot be relied on",
}


def create_app(ledger: Any, token: str, hosts: Iterable[str] = ()) -> FastAPI:
    """An ASGI application. `hosts` are the names that it answers to besides localhost."""
    if not token:
        raise naq.Refused("The explorer needs a token.")
    site, guard = Site(ledger), Guard(token, hosts)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        yield
        site.studies.stop()

    # FastAPI's own documentation pages would load scripts from another site.
    app = FastAPI(
        title="naq-ledger",
        version=naq.VERSION,
        description="Read-only. Add `download=TABLE.csv` or `TABLE.xlsx` for one table of a page.",
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        lifespan=lifespan,
    )
    app.state.site, app.state.guard = site, guard
    app.include_router(router)
    for kind in (naq.NaqError, HTTPException, RequestValidationError):
        app.add_exception_handler(kind, _failure)
    app.add_middleware(_Gate, guard=guard)
    _describe(app.openapi())
    return app


def _describe(openapi: dict[str, Any]) -> None:
    bearer = {"token": {"type": "http", "scheme": "bearer"}}
    openapi["components"] = {"schemas": SCHEMAS, "securitySchemes": bearer}
    openapi["security"] = [{"token": []}]
    for path in openapi["paths"].values():
        path["get"]["responses"].pop("422", None)  # a malformed parameter is 400 here


class _Gate:
    def __init__(self, app: ASGIApp, guard: Guard) -> None:
        self._app, self._guard = app, guard
        style, script = (_hash(name) for name in ("explorer.css", "study.js"))
        policy = (
            f"default-src 'none'; style-src {style}; script-src {script}; img-src 'self' data:; "
            "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
        )
        self._headers = [
            (b"content-security-policy", policy.encode()),
            (b"cache-control", b"no-store"),
            (b"cross-origin-resource-policy", b"same-origin"),
            (b"referrer-policy", b"same-origin"),
            (b"x-content-type-options", b"nosniff"),
        ]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message = {**message, "headers": [*message["headers"], *self._headers]}
            await send(message)

        # Routes match the path as it was sent, so that a slash within a name is not a separator.
        scope["path"] = quote(scope["raw_path"].partition(b"?")[0], safe="/%")
        request = Request(scope, receive)
        try:
            response = await self._guard.admit(request)
        except HTTPException as refusal:
            response = _failure(request, refusal)
        await (response or self._app)(scope, receive, send_with_headers)


def _hash(template: str) -> str:
    text = environment().get_template(template).render()
    return f"'sha256-{b64encode(sha256(text.encode()).digest()).decode()}'"


def _failure(request: Request, error: Exception) -> Response:
    headers, code = None, getattr(error, "code", "")
    if isinstance(error, HTTPException):
        status, headers = error.status_code, error.headers
        message = "There is no such page." if status == 404 else error.detail
    elif isinstance(error, RequestValidationError):
        status = 400
        message = " ".join(f"{fault['loc'][-1]}: {fault['msg']}." for fault in error.errors())
    else:
        status = (
            404
            if isinstance(error, naq.NotFound)
            else 400
            if isinstance(error, naq.Refused)
            else 500
        )
        message = str(error)
    if request.scope["path"].startswith((API, "/openapi.json")):
        return JSONResponse({"status": status, "code": code, "error": message}, status, headers)
    site: Site = request.app.state.site
    running = site.studies.running if status == 409 else None
    response = html(
        "failure.html",
        status,
        title=_TITLES.get(status, "Refused"),
        message=message,
        signing_in=status == 401,
        running=running and running.id,
        cycle=getattr(error, "particulars", {}).get("cycle"),
        links=Links(None),
    )
    response.headers.update(headers or {})
    return response
