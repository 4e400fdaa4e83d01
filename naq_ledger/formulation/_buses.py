"""The coefficients that a new Facility would have at any bus, kept as a blob with the model."""

import json
from collections.abc import Mapping, Sequence
from decimal import Decimal

import attrs
import numpy as np

from domain.arrays import Floats
from domain.errors import Refused
from domain.formulation.derivation import FACTOR_PLACES
from domain.formulation.network import Network, NetworkBus, UnknownName
from domain.formulation.state import origin, standing
from domain.ledger import Ledger
from naq_ledger.cycle._records import find_cycle
from naq_ledger.formulation._views import require_sets


def bus_coefficients(
    ledger: Ledger, cycle: int, bus: str, until: int | None = None
) -> dict[str, Decimal]:
    """By equation, from the model that gave the cycle's equations, else from the latest."""
    formulations = require_sets(ledger, cycle, until)
    opened = find_cycle(ledger, cycle, until)
    used = {e.id: origin(formulations, e) for e in opened.inputs.equations} if opened else {}
    origins = {id_: each for each in standing(formulations) for id_ in each.equations}
    origins |= {id_: each for id_, each in used.items() if each}
    coefficients = {
        each: at_bus(ledger.blob(each.recorded.event.bus_coefficients), bus)
        for each in dict.fromkeys(origins.values())
    }
    return {id_: coefficients[each][id_] for id_, each in origins.items()}


def encode(buses: Sequence[NetworkBus], coefficients: Mapping[str, Floats]) -> bytes:
    """JSON: the buses, and for each equation its coefficient at each node in millionths."""
    content = {
        "buses": [attrs.asdict(bus) for bus in buses],
        "millionths": {
            equation: np.rint(at_nodes * 10**FACTOR_PLACES).astype(np.int64).tolist()
            for equation, at_nodes in coefficients.items()
        },
    }
    return json.dumps(content, separators=(",", ":")).encode()


def at_bus(encoded: bytes, name: str) -> dict[str, Decimal]:
    content = json.loads(encoded)
    try:
        node = Network(tuple(NetworkBus(**bus) for bus in content["buses"])).bus(name.strip()).node
    except UnknownName as unknown:
        raise Refused(f"A new Facility cannot be placed: {unknown}") from None
    return {
        equation: Decimal(at_nodes[node]).scaleb(-FACTOR_PLACES).normalize() + 0
        for equation, at_nodes in content["millionths"].items()
    }
