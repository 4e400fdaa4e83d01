"""Loads pandapower's JSON as plain data.

pandapower's own loader imports any module that a file names, and reads any other JSON file that
a table points to. So it never sees the file: the tables that load flow needs are rebuilt here
from numbers, flags and text, and everything else in the file is left unread.
"""

import json
from math import inf
from typing import Any

import pandas as pd
from pandapower import create_empty_network
from pandapower.convert_format import convert_format

from adapters.formulation.grid import BadNetwork

TABLES = (
    *("bus", "line", "trafo", "trafo3w", "impedance", "switch", "dcline", "shunt"),
    *("load", "motor", "ward", "xward", "asymmetric_load", "asymmetric_sgen"),
    *("gen", "sgen", "storage", "ext_grid"),
    *("trafo_characteristic_table", "shunt_characteristic_table"),
)
UNSUPPORTED = ("svc", "tcsc", "ssc", "vsc", "vsc_stacked", "vsc_bipolar", "line_dc")
_BASES = ("sn_mva", "f_hz")
_VERSIONS = ("version", "format_version")
_DTYPES = {"bool", "boolean", "float32", "float64", "int32", "int64", "Int64", "uint32", "uint64"}


def load_net(text: str) -> Any:
    content = _opened(_parsed(text))
    if not isinstance(content, dict) or "bus" not in content:
        raise BadNetwork("has no bus table, so it is no pandapower network")
    net = create_empty_network(add_stdtypes=False)
    for name in (*TABLES, *UNSUPPORTED):
        if name in content and len(table := _table(name, content[name])):
            net[name] = table
    for name in (*_BASES, *_VERSIONS):
        if name in content:
            net[name] = _plain(content[name])
    for name in _BASES:
        if not isinstance(base := net[name], int | float) or not 0 < base < inf:
            raise BadNetwork(f"expected a number above 0 as {name}, found {json.dumps(base):.40}")
    convert_format(net, donot_open_newer=False)
    return net


def _parsed(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise BadNetwork(f"is not valid JSON: {error}") from None


def _opened(value: Any) -> Any:
    """What an object was saved from. Its `_module` and `_class` are never looked at."""
    inner = value.get("_object", value) if isinstance(value, dict) else value
    return _parsed(inner) if isinstance(inner, str) else inner


def _plain(value: Any) -> Any:
    if isinstance(value, dict):  # a NumPy number, or an object that load flow has no use for
        value = value.get("_object")
        return value if isinstance(value, int | float) else None
    return None if isinstance(value, list) else value


def _table(name: str, saved: Any) -> Any:
    try:
        split = _opened(saved)
        rows = [[_plain(cell) for cell in row] for row in split["data"]]
        index = [int(label) for label in split["index"]]
        table = pd.DataFrame(rows, index, [str(column) for column in split["columns"]], object)
        dtypes = dict(saved.get("dtype") or {})
    except (KeyError, TypeError, ValueError, AttributeError):
        raise BadNetwork(f"table {name} is not as pandapower's to_json writes one") from None
    if not table.index.is_unique:
        raise BadNetwork(f"table {name} has index {table.index[table.index.duplicated()][0]} twice")
    for column in table.columns:
        if column != "name" and (dtype := str(dtypes.get(column))) in _DTYPES:
            table[column] = _typed(name, table[column], dtype)
    return table if dtypes else table.infer_objects()


def _typed(name: str, column: Any, dtype: str) -> Any:
    for index, cell in column.items():
        if isinstance(cell, str):
            raise BadNetwork(f"{name} {index}: expected a {dtype} as {column.name}, found text")
    whole = "int" in dtype
    return column.astype("float64" if whole and column.isna().any() else dtype)
