"""Tells a Facility's upgrades from what it already had (Appendix 3, "Facility Upgrade")."""

from collections.abc import Sequence

from attrs import evolve

from domain.cycle.history import History
from domain.cycle.inputs import Certification
from domain.market import Status
from domain.quantities import ZERO, total


def split_upgrades(
    components: Sequence[Certification], past: History
) -> tuple[list[Certification], list[Certification]]:
    """The Facility's own CRC, and that of its upgrades. A component can have a part in each.

    An upgrade is the increase over the cycle before, whatever its name. So what had a NAQ then,
    and is not in the plain components now, is taken out of those that are marked as upgrades.
    """
    now = {c.component: c.crc_mw for c in components}
    before = {held.component: held.crc_mw for held in past.components}
    own = [c for c in components if c.crc_mw > 0 and not c.upgrade]
    marked = [c for c in components if c.crc_mw > 0 and c.upgrade]
    if not own and before.keys().isdisjoint(c.component for c in marked):
        return [], marked
    # CRC that a component has lost, and no plain one has gained, is taken out of no other.
    fallen_mw = total(max(ZERO, mw - now.get(name, mw)) for name, mw in before.items())
    risen_mw = total(max(ZERO, c.crc_mw - before.get(c.component, c.crc_mw)) for c in own)
    kept_mw = total(before.values()) - max(ZERO, fallen_mw - risen_mw)
    left_mw = max(ZERO, kept_mw - total(c.crc_mw for c in own))
    old = dict.fromkeys(now, ZERO)
    # Each first takes back what it had under its own name.
    for limits in (before, now):
        for c in sorted(marked, key=lambda c: c.upgrade is Status.PROPOSED):
            taken_mw = min(left_mw, limits.get(c.component, ZERO), c.crc_mw - old[c.component])
            old[c.component] += taken_mw
            left_mw -= taken_mw
    own += [evolve(c, crc_mw=min(c.crc_mw, mw)) for c in marked if (mw := old[c.component])]
    upgrades = [evolve(c, crc_mw=mw) for c in marked if (mw := c.crc_mw - old[c.component])]
    return sorted(own, key=lambda c: c.component), upgrades
