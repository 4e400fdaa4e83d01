"""constraints.csv, which a case and a single step share."""

from collections.abc import Iterable, Iterator
from typing import Annotated

from pydantic import PlainValidator, ValidationInfo

from adapters.inputs import limits
from adapters.inputs.cells import Name, Year, expected, punctuation
from adapters.inputs.folder import Inputs
from adapters.inputs.sheet import Unreadable
from adapters.inputs.table import Row
from domain.cycle.rule_book import STEP_ORDER, step_name
from domain.equations.equation import Condition, ConstraintEquation, Expression, Operator
from domain.equations.parser import (
    format_condition,
    format_expression,
    parse_condition,
    parse_expression,
)

COLUMNS = ("id", "lhs", "operator", "rhs", "capacity_year", "from_step", "when")
_SPELLINGS = {
    Operator.AT_MOST: ("<=", "=<", "≤", "⩽", "≦"),
    Operator.EQUAL: ("=", "=="),
    Operator.AT_LEAST: (">=", "=>", "≥", "⩾", "≧"),
}


def _operator(cell: str) -> Operator:
    for operator, spellings in _SPELLINGS.items():
        if cell.removeprefix("'").replace(" ", "") in spellings:
            return operator
    raise expected("<=, = or >=", cell)


def _expression(cell: str, info: ValidationInfo) -> Expression:
    column = punctuation(info)
    if column.signs > limits.TERMS:
        raise Unreadable(f"has more than the limit of {limits.TERMS:,} terms in one column")
    return parse_expression(column.expression(cell.removeprefix("'")))


def _step(cell: str) -> str:
    if step_name(cell) not in STEP_ORDER:
        raise expected(f"one of the steps {', '.join(STEP_ORDER)}", cell)
    return step_name(cell)


ExpressionCell = Annotated[Expression, PlainValidator(_expression)]
OperatorCell = Annotated[Operator, PlainValidator(_operator)]
ConditionCell = Annotated[Condition, PlainValidator(parse_condition)]
StepCell = Annotated[str, PlainValidator(_step)]


class EquationRow(Row):
    most_rows = limits.EQUATIONS

    id: Name
    lhs: ExpressionCell
    operator: OperatorCell
    rhs: ExpressionCell
    capacity_year: Year | None = None
    from_step: StepCell | None = None
    when: ConditionCell | None = None


def read_equations(inputs: Inputs, facilities: set[str] | None) -> tuple[ConstraintEquation, ...]:
    table = inputs.table("constraints", EquationRow)
    for column in ("lhs", "rhs", "when"):
        for source, cell in table.cells(column):
            for name in [cell.facility] if column == "when" else sorted(cell.facilities):
                inputs.require_known(source, column, name, facilities, "Facility")
    # An identifier may recur for another Capacity Year, but never within one step.
    table.require_unique("id", "capacity_year")
    every_year = {row.id: row.source.row for row in table if row.capacity_year is None}
    for row in table:
        if row.capacity_year is not None and row.id in every_year:
            where = f"row {every_year[row.id]}, which applies in every year"
            inputs.fault(row.source, "id", f"duplicate: {row.id} is also in {where}")
    return tuple(ConstraintEquation(**dict(row)) for row in table)


def equation_rows(equations: Iterable[ConstraintEquation]) -> Iterator[tuple[object, ...]]:
    """Rows under `COLUMNS` that read back as the same equations."""
    for equation in equations:
        yield (
            equation.id,
            _cell(equation.lhs),
            equation.operator,
            _cell(equation.rhs),
            equation.capacity_year,
            equation.from_step,
            equation.when and format_condition(equation.when),
        )


def _cell(expression: Expression) -> object:
    """Neither a negative number nor `0 - 0.5*G` is a formula, so neither needs an apostrophe."""
    if expression == Expression(constant=expression.constant):
        return expression.constant
    text = format_expression(expression)
    return f"0 - {text[1:]}" if text.startswith("-") else text
