"""Serves one function's result as a page, as JSON and as downloads."""

from collections.abc import Callable
from functools import cache, wraps
from typing import Annotated, Any, TypeVar, get_type_hints
from urllib.parse import unquote, urlencode

import attrs
from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.responses import HTMLResponse
from jinja2 import Environment

import naq_ledger as naq
from naq_ledger.web._links import Links
from naq_ledger.web._schema import Schema, schema_of
from naq_ledger.web._site import Site

API = "/api/v1"
SCHEMAS: dict[str, Schema] = {}
router = APIRouter()
Read = TypeVar("Read", bound=Callable[..., Any])
_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_AS_OF = "A position or a time. A time without an offset is AWST."
_ERRORS: dict[int | str, Any] = {
    400: {"description": "A parameter is malformed"},
    401: {"description": "The token is missing or wrong"},
    404: {"description": "There is no such thing, or there was none yet"},
    500: {"description": "The ledger is damaged, or cannot be read"},
}


class Visit:
    def __init__(
        self, request: Request, as_of: Annotated[str | None, Query(description=_AS_OF)] = None
    ) -> None:
        self.request, self.as_of = request, (as_of or "").strip() or None
        self.site: Site = request.app.state.site
        self.names = {
            name: unquote(text).strip()
            for name, text in request.path_params.items()
            if isinstance(text, str)
        }

    @property
    def reader(self) -> "naq.explore.Reader":
        return self.site.reader(self.as_of)

    def here(self, path: str | None = None, **changes: object) -> str:
        """This address with some parameters changed, or without those that are given as None."""
        query = {**self.request.query_params, **changes}
        text = urlencode({name: value for name, value in query.items() if value not in (None, "")})
        return f"{path or self.request.scope['path']}{'?' if text else ''}{text}"


Visiting = Annotated[Visit, Depends()]


@cache
def environment() -> Environment:
    return naq.explore.templates("naq_ledger.web")


def html(template: str, status: int = 200, **context: object) -> HTMLResponse:
    return HTMLResponse(environment().get_template(template).render(context), status)


def page(
    path: str | None, template: str = "", *, api: str | None = None, kept: bool = True
) -> Callable[[Read], Read]:
    """The JSON is at the same path under /api/v1, unless `api` gives another.

    What is `kept` is worked out only once for each state of the ledger.
    """

    def register(read: Read) -> Read:
        def route(show: Callable[[Visit, Any], Response]) -> Callable[..., Response]:
            @wraps(read)
            def endpoint(visit: Visit, **given: Any) -> Response:
                given |= visit.names

                def make() -> Response:
                    found, wanted = read(visit, **given), visit.request.query_params.get("download")
                    return _download(visit, found, wanted) if wanted else show(visit, found)

                return visit.site.answer(visit.here(), make) if kept else make()

            return endpoint

        def as_page(visit: Visit, found: Any) -> Response:
            json_path = API + (visit.request.scope["path"] if api is None else api)
            return html(
                template,
                page=found,
                tables=naq.explore.tables_of(found) if attrs.has(type(found)) else {},
                visit=visit,
                links=Links(visit.as_of),
                json_address=visit.here(json_path),
            )

        schema = schema_of(get_type_hints(read)["return"], SCHEMAS)
        responses = {200: {"content": {"application/json": {"schema": schema}}}, **_ERRORS}
        router.get(API + (api or path or ""), response_model=None, responses=responses)(
            route(lambda _, found: Response(naq.json_text(found), media_type="application/json"))
        )
        if path:
            router.get(path, response_model=None, include_in_schema=False)(route(as_page))
        return read

    return register


def _download(visit: Visit, found: Any, wanted: str) -> Response:
    """The file's name is a table's, so nothing that a user typed reaches a header."""
    name, _, ending = wanted.rpartition(".")
    tables = naq.explore.tables_of(found) if attrs.has(type(found)) else {}
    if name not in tables or ending not in ("csv", "xlsx"):
        known = ", ".join(tables) or "none"
        raise naq.NotFound(f"Expected TABLE.csv or TABLE.xlsx. This page's tables: {known}.")
    headers, table = (
        {"Content-Disposition": f'attachment; filename="{name}.{ending}"'},
        tables[name],
    )
    if ending == "csv":  # Excel needs the mark to read UTF-8
        content = naq.csv_text(table.columns, table.rows).encode("utf-8-sig")
        return Response(content, media_type="text/csv", headers=headers)
    about = [f"From {visit.here(download=None)}"]
    return Response(naq.explore.xlsx_bytes(name, table, about), media_type=_XLSX, headers=headers)
