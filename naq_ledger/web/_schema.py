"""JSON Schemas of the pages' attrs classes, for the OpenAPI description."""

from datetime import date, datetime
from decimal import Decimal
from types import NoneType, UnionType
from typing import Any, get_args, get_origin, get_type_hints

import attrs

Schema = dict[str, Any]
_PLAIN: list[tuple[type, Schema]] = [
    (NoneType, {"type": "null"}),
    (bool, {"type": "boolean"}),
    (int, {"type": "integer"}),
    (float, {"type": "number"}),
    (Decimal, {"type": "number"}),
    (str, {"type": "string"}),
    (datetime, {"type": "string", "format": "date-time"}),
    (date, {"type": "string", "format": "date"}),
]


def schema_of(hint: Any, named: dict[str, Schema]) -> Schema:
    """Each attrs class is added to `named`, and referred to by its name."""
    origin = get_origin(hint)
    if origin is UnionType:
        return {"anyOf": [schema_of(member, named) for member in get_args(hint)]}
    if origin in (tuple, list):
        return {"type": "array", "items": schema_of(get_args(hint)[0], named)}
    if origin is dict:
        return {"type": "object"}
    if attrs.has(hint):
        if hint.__name__ not in named:
            own = named[hint.__name__] = {"type": "object"}  # first, since a trace holds traces
            hints = get_type_hints(hint)
            own["required"] = list(attrs.fields_dict(hint))
            own["properties"] = {name: schema_of(hints[name], named) for name in own["required"]}
        return {"$ref": f"#/components/schemas/{hint.__name__}"}
    return next((s for kind, s in _PLAIN if isinstance(hint, type) and issubclass(hint, kind)), {})
