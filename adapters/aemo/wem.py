"""The columns of AEMO's interval data for the WEM. Each time is an interval's start, in AWST."""

from datetime import timedelta
from typing import Annotated

from pydantic import AfterValidator, Field

from adapters.inputs.cells import LARGEST_MW, IntervalNumber, Name, Number, WemTime, between
from adapters.inputs.table import Row
from domain.certification.intervals import INTERVAL, start_of

DISPATCH_INTERVAL = timedelta(minutes=5)
DISPATCH_INTERVALS = INTERVAL // DISPATCH_INTERVAL
"""In a Trading Interval."""

_EPOCH = start_of(0)
_Trading = IntervalNumber(_EPOCH, INTERVAL, "a 30-minute Trading Interval")
_Dispatch = IntervalNumber(_EPOCH, DISPATCH_INTERVAL, "a 5-minute Dispatch Interval")
TradingInterval = Annotated[WemTime, AfterValidator(_Trading)]
DispatchInterval = Annotated[WemTime, AfterValidator(_Dispatch)]
Signed = Annotated[Number, between(-LARGEST_MW, LARGEST_MW)]


class ScadaRow(Row):
    """Facility SCADA up to 08:00 on 1 October 2023."""

    ignored_columns = (
        *("Trading Date", "Interval Number", "Participant Code"),
        *("EOI Quantity (MW)", "Extracted At"),
    )

    interval: TradingInterval = Field(alias="Trading Interval")
    facility: Name = Field(alias="Facility Code")
    energy_mwh: Signed | None = Field(None, alias="Energy Generated (MWh)")


class FiveMinuteScadaRow(Row):
    """Facility SCADA from then on. Despite its title, the quantity is the interval's energy."""

    ignored_columns = ("Extracted At",)

    interval: DispatchInterval = Field(alias="Dispatch Interval")
    facility: Name = Field(alias="Facility Code")
    energy_mwh: Signed | None = Field(None, alias="Average MWh")


class FiveMinuteDemandRow(Row):
    ignored_columns = ("Unscheduled Operational Demand", "Operational Withdrawal", "Extracted At")

    interval: DispatchInterval = Field(alias="Dispatch Interval")
    demand_mw: Signed | None = Field(None, alias="Operational Demand")
