"""The sheet on which the paragraphs of the procedure write their findings for one component."""

from datetime import date
from decimal import Decimal

from attrs import Factory, define

from domain.certification.applications import Application
from domain.certification.decisions import SCOPES, CrcMethod, Decision, Matter
from domain.certification.findings import Assessment, CrcLimit, LimitKind, Need, Remark, Working
from domain.certification.inputs import ComponentEvidence, Submission
from domain.certification.rule_book import CrcRuleBook
from domain.errors import Fault
from domain.provenance import Source, fault_at
from domain.quantities import round_down


@define(eq=False)
class Worksheet:
    submission: Submission
    application: Application
    method: CrcMethod
    rejections: list[Remark] = Factory(list)
    limits: list[CrcLimit] = Factory(list)
    workings: list[Working] = Factory(list)
    needs: list[Need] = Factory(list)
    notes: list[Remark] = Factory(list)
    faults: list[Fault] = Factory(list)
    """Evidence that cannot be used. Unlike a rejection, a fault stops the whole assessment."""
    forced_outage_pct: Decimal | None = None
    funds_augmentation: bool | None = None

    @property
    def rules(self) -> CrcRuleBook:
        return self.submission.terms.rule_book

    @property
    def evidence(self) -> ComponentEvidence:
        return self.submission.evidence.get(self.application.key, ComponentEvidence())

    @property
    def level_mw(self) -> Decimal:
        """The least of the limits so far."""
        return min(limit.mw for limit in self.limits)

    def decision(self, matter: Matter) -> Decision | None:
        for decision in self.submission.decisions:
            if decision.matter is matter and self.application.is_subject_of(decision):
                return decision
        return None

    def require_decision(
        self, matter: Matter, why: str, due: date | None = None
    ) -> Decision | None:
        """The decision, or else None and an entry in the list of those needed."""
        decision = self.decision(matter)
        if decision is None:
            self.needs.append(Need(matter.value, SCOPES[matter].rule, why, due))
        return decision

    def limit(self, kind: LimitKind, working: Working) -> None:
        assert working.value is not None
        self.limits.append(CrcLimit(kind, round_down(working.value), working))

    def declared(self, label: str, mw: Decimal | None, rule: str) -> Working:
        return Working(label, mw, rule=rule, source=self.application.source)

    def reject(self, rule: str, text: str, source: Source | None = None) -> None:
        self.rejections.append(Remark(rule, text, source or self.application.source))

    def note(self, rule: str, text: str, source: Source | None = None) -> None:
        self.notes.append(Remark(rule, text, source))

    def fault(self, text: str, source: Source | None = None, column: str | None = None) -> None:
        own = self.application
        self.faults.append(fault_at(source or own.source, column, f"{own.component}: {text}"))

    def conclude(self) -> Assessment:
        return Assessment(
            self.application,
            self.method,
            tuple(self.rejections),
            () if self.rejections else tuple(self.limits),
            tuple(self.workings),
            self.forced_outage_pct,
            self.funds_augmentation,
            tuple(dict.fromkeys(self.needs)),
            tuple({str(note): note for note in self.notes}.values()),
        )


def decided(decision: Decision, *parts: Working) -> Working:
    rule = SCOPES[decision.matter].rule
    return Working(str(decision), decision.mw, rule=rule, source=decision.source, parts=parts)


def shown(value: Decimal) -> Decimal:
    """To six decimal places at most, and without trailing zeros."""
    return Decimal(f"{value:z.6f}".rstrip("0").rstrip("."))
