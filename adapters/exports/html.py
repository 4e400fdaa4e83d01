"""Self-contained HTML pages that work offline and print well.

A template goes in templates/. It extends base.html, or notice_base.html for a page addressed to
one participant, and base.css has its styles:

    {% extends "base.html" %}
    {% block body %}<td class="num">{{ row.crc_mw | number }}</td>{% endblock %}

    page = render("my_page.html", title="Certified Reserve Capacity", row=row)

Every value is escaped, and a name that the template lacks is an error. The filters are
`number` (3 places, or `number(2)`), `signed`, `percent` (of a share), `moment`, `cell`, `json` and
`quoting(identifiers)`, which sets those apart where a sentence names them.
"""

import re
from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from adapters.exports.tables import cell_text, json_text

_NO_VALUE = "–"


def render(template: str, /, **context: object) -> bytes:
    """The page in UTF-8. base.html needs a `title`."""
    return environment().get_template(template).render(context).encode()


def _number(value: Decimal | float | None, places: int = 3) -> str:
    return _NO_VALUE if value is None else f"{value:z,.{places}f}"


def _signed(value: Decimal | float | None, places: int = 3) -> str:
    return f"{value:+,.{places}f}" if value else _number(value, places)


def _percent(share: Decimal | float, places: int = 1) -> str:
    """Never rounded to all or nothing, unless it is."""
    least = 10.0**-places
    if 0 < share * 100 < least:
        return f"<{least:.{places}f}%"
    if 100 - least < share * 100 < 100:
        return f">{100 - least:.{places}f}%"
    return f"{share:.{places}%}"


def _moment(value: datetime) -> str:
    return f"{value.day} {value:%B %Y, %H:%M %Z}".replace("UTC+08:00", "AWST").rstrip()


def _quoting(text: str, identifiers: Iterable[str]) -> Markup:
    named = sorted((name for name in identifiers if name in text), key=len, reverse=True)
    pattern = rf"(?<!\w)({'|'.join(map(re.escape, named))})(?!\w)"
    parts = re.split(pattern, text) if named else [text]
    code = Markup("<code>{}</code>")
    return Markup().join(code.format(part) if n % 2 else part for n, part in enumerate(parts))


@cache
def environment() -> Environment:
    made = Environment(
        loader=PackageLoader("adapters.exports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    made.filters.update(
        number=_number,
        signed=_signed,
        percent=_percent,
        moment=_moment,
        cell=cell_text,
        json=json_text,
        quoting=_quoting,
    )
    return made
