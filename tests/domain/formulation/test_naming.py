import pytest

from domain.formulation.naming import Equipment, EquipmentKind, named_buses, named_elements
from domain.formulation.network import Network, UnknownName

KV = {
    "KW 330": 330,
    "ST 330": 330,
    "KDN": 220,
    "MRT 220": 220,
    "MU 330": 330,
    "MU 220": 220,
    "GLT": 132,
}


def network(buses, *equipment):
    rows = [(name, str(101 + n), kv, n) for n, (name, kv) in enumerate(buses.items())]
    found = dict(zip(buses, named_buses(rows, by_number=True), strict=True))
    items = [
        Equipment(kind, name, tuple(found[end] for end in ends), (place,), (None,))
        for place, (kind, name, *ends) in enumerate(equipment)
    ]
    return Network(tuple(found.values()), named_elements(items))


def test_equipment_without_a_name_takes_the_conventional_one():
    found = network(
        KV,
        (EquipmentKind.LINE, None, "KW 330", "ST 330"),
        (EquipmentKind.LINE, None, "KW 330", "ST 330"),
        (EquipmentKind.LINE, None, "KDN", "MRT 220"),
        (EquipmentKind.TRANSFORMER, "MU BTT3", "MU 330", "MU 220"),
        (EquipmentKind.TRANSFORMER, None, "MU 330", "MU 220"),
        (EquipmentKind.CAPACITOR, None, "GLT"),
        (EquipmentKind.CAPACITOR, None, "GLT"),
        (EquipmentKind.REACTOR, None, "GLT"),
    )
    assert [element.name for element in found.elements] == [
        *("KW-ST 91", "KW-ST 92", "KDN-MRT X1", "MU BTT3", "MU T2"),
        *("GLT CP 81", "GLT CP 82", "GLT RX 81"),
    ]
    assert [end.name for end in found.monitored("KW-ST 92")] == ["KW-ST 92 (KW)", "KW-ST 92 (ST)"]
    assert [end.name for end in found.monitored("MU BTT3")] == ["MU BTT3 HV", "MU BTT3 LV"]


@pytest.fixture
def numbered():
    buses = {"Abel": 138, "ALI": 138, "Adler": 138}
    lines = [(None, "Abel", "ALI"), ("Twin", "ALI", "Adler"), ("Twin", "Adler", "ALI")]
    return network(buses, *[(EquipmentKind.LINE, *line) for line in lines])


@pytest.mark.parametrize("name", ["101-102 1", "102-101", "101_102#1", "abel-ali (1)", "101-102-1"])
def test_an_element_is_found_by_its_ends_and_circuit_however_they_are_written(numbered, name):
    assert numbered.element(name).name == "101-102 1"


def test_an_end_is_picked_by_its_bus_name_or_number(numbered):
    assert [end.name for end in numbered.monitored("102-101 (Abel)")] == ["101-102 1 (101)"]


@pytest.mark.parametrize("name", ["Twin", "102-103"])
def test_a_name_that_fits_two_elements_is_refused_with_the_choices(numbered, name):
    with pytest.raises(UnknownName, match="could be any of 102-103 1, 103-102 2"):
        numbered.element(name)


def test_buses_named_by_numbers_are_not_confused_with_their_indices():
    buses = named_buses([(str(n + 1), str(n), 132, n) for n in range(3)], by_number=False)
    lines = [Equipment(EquipmentKind.LINE, None, buses[n : n + 2], (n,), (None,)) for n in range(2)]
    found = Network(buses, named_elements(lines))
    assert (found.bus("1").node, found.element("2-1").ends[0].index) == (0, 0)
