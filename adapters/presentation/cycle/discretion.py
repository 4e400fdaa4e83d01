"""Keeps other participants and their Facilities out of text that a notice has to quote."""

import re
from functools import cached_property

from attrs import frozen

from domain.cycle.state import Cycle

WITHHELD = "[withheld]"
_SHORTEST_WITHIN_WORDS = 4


@frozen
class Discretion:
    own: frozenset[str]
    others: frozenset[str]

    def withhold(self, text: str) -> str:
        """Hide others' names, in any letter case, but not where they are part of an own name."""
        return self._names.sub(lambda found: found["own"] or WITHHELD, text)

    @cached_property
    def _names(self) -> re.Pattern[str]:
        # An own name is kept unless a longer one of another's starts there: GEN_1 within GEN_10.
        own = [
            "".join(f"(?!{_spellings(other)})" for other in self._extending(name)) + re.escape(name)
            for name in _longest_first(self.own)
        ]
        others = [_spellings(name) for name in _longest_first(self.others)]
        return re.compile("|".join([f"(?P<own>{'|'.join(own)})", *others]))

    def _extending(self, name: str) -> list[str]:
        start = re.compile(_loosely(name))
        return [other for other in self.others if len(other) > len(name) and start.match(other)]


def discretion_for(cycle: Cycle, participant: str) -> Discretion:
    """The others include any that an amendment removed, or that only the history names."""
    inputs = cycle.inputs
    own = {participant, *(f.name for f in inputs.facilities if f.participant == participant)}
    own |= {c.component for c in inputs.certifications if c.facility in own - {participant}}
    named: set[str] = set()
    for revision in cycle.revisions:
        named.update(revision.history)
        named.update(n for f in revision.inputs.facilities for n in (f.name, f.participant))
    return Discretion(frozenset(own), frozenset(named - own))


def _longest_first(names: frozenset[str]) -> list[str]:
    return sorted(names, key=lambda name: (-len(name), name))


def _spellings(name: str) -> str:
    """A short name counts only as a word, or a Facility named A would hide the A of S3A."""
    if len(name) >= _SHORTEST_WITHIN_WORDS:
        return _loosely(name)
    return rf"(?<![^\W_]){_loosely(name)}(?![^\W_])"


def _loosely(name: str) -> str:
    words = [re.escape(word) for word in re.split(r"[\s_-]+", name) if word] or [re.escape(name)]
    return "(?i:" + r"[\s_-]*".join(words) + ")"
