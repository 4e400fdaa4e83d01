"""The coefficient that a new Facility would have at each bus, for what-if studies."""

from collections import defaultdict

import numpy as np

from domain.arrays import Floats
from domain.equations.equation import Operator
from domain.formulation.derivation import FACTOR_PLACES, advised_coefficients
from domain.formulation.inputs import NetworkModel, NonThermalLimit, ThermalLimit
from domain.formulation.network import Network


def node_coefficients(
    model: NetworkModel, network: Network, limit: ThermalLimit | NonThermalLimit, factors: Floats
) -> Floats:
    """`factors` are the Sensitivity Factors by node, and empty if the advice gives coefficients."""
    nodes = 1 + max(bus.node for bus in network.buses if bus.node is not None)
    coefficients = factors[:nodes].round(FACTOR_PLACES) if len(factors) else np.zeros(nodes)
    coefficients *= np.abs(coefficients) >= float(model.smallest_factor)
    if isinstance(limit, NonThermalLimit):
        coefficients += _shadowed(model, limit, nodes) - float(limit.reference_coefficient)
    return coefficients


def _shadowed(model: NetworkModel, limit: NonThermalLimit, nodes: int) -> Floats:
    """The newcomer shadows the most onerous of the advised Facilities at its own bus."""
    advised = advised_coefficients(limit)
    neighbours = defaultdict(list)
    for facility in model.facilities:
        if facility.name in advised and len(facility.locations) == 1:
            neighbours[facility.locations[0].node].append(float(advised[facility.name]))
    most_onerous = max if limit.operator is Operator.AT_MOST else min
    return np.array([most_onerous(neighbours[node], default=0.0) for node in range(nodes)])
