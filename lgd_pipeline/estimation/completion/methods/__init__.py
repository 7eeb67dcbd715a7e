"""The completion methods. `MethodName` in settings/completion.py is their one list.

Each name there is a module here that defines `METHOD`. The SQL, the back-test and the tables
follow from that.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from importlib import import_module
from typing import Literal, NamedTuple, get_args

import pandas as pd

from lgd_pipeline.estimation.completion.pool_tables import PoolTables
from lgd_pipeline.estimation.completion.tail import Tail
from lgd_pipeline.estimation.recovery_curves.fit import Curves
from lgd_pipeline.estimation.samples import Floats
from lgd_pipeline.methods.completion import Schedule
from lgd_pipeline.methods.in_default import remaining_share
from lgd_pipeline.settings import Settings
from lgd_pipeline.settings.completion import MethodName

# The tables that a method can learn from. Each ends at some month, beyond which lies the tail.
History = Literal["mrr", "runoff", "curve"]
EXTENDED = "_extended"
HELD = "_held"
# What the summary gives as the method where the segments differ in it.
BY_SEGMENT = "by segment"


@dataclass(frozen=True)
class OpenPool:
    """One pool's open defaults at one cutoff, and what was known then."""

    pool_id: int
    # Their balance, exposure, months_in_default, recovered_share, recovery_moment and core_lgd.
    loans: pd.DataFrame
    tables: PoolTables
    curves: Curves
    # Each loan's LGD in-default, as the finished defaults alone give it.
    in_default_lgd: Floats
    horizon_months: int
    # How the tables go on when they are extended. None is along the fitted recovery curve.
    tail: Tail | None

    def column(self, name: str) -> Floats:
        return self.loans[name].to_numpy()

    @property
    def owed(self) -> Floats:
        """The exposure that discounted recoveries have not yet covered."""
        return self.column("exposure") * remaining_share(self.column("recovered_share"))


class Forecast(NamedTuple):
    """Each loan's amount, and the schedule by which the months take their part of it."""

    schedule: Schedule
    amount: Floats


# It gives None where the pool lacks what the method needs.
Forecaster = Callable[[OpenPool], Forecast | None]


@dataclass(frozen=True)
class Method:
    forecast: Forecaster
    history: History
    # Whether its amounts are present values already.
    is_discounted: bool = False
    # The forecast under completion.extend_tail, for a method that otherwise stops with its history.
    extended: Forecaster | None = None
    # The forecast with the last rates held, which only bounds the LRA.
    held: Forecaster | None = None


@cache
def completion_methods() -> dict[str, Method]:
    """Every forecast that may be chosen, by the name that the tables give it."""
    methods = {}
    for name in get_args(MethodName):
        method = methods[name] = import_module(f"{__name__}.{name}").METHOD
        if method.extended:
            methods[name + EXTENDED] = _variant(method, method.extended)
    return methods


@cache
def all_forecasts() -> dict[str, Method]:
    """Those, and the bounds."""
    methods = completion_methods()
    bounds = {name + HELD: _variant(each, each.held) for name, each in methods.items() if each.held}
    return methods | bounds


def _variant(method: Method, forecast: Forecaster) -> Method:
    return replace(method, forecast=forecast, extended=None, held=None)


def chosen_method(settings: Settings) -> str:
    name = settings.completion.method
    is_extended = settings.completion.extend_tail and completion_methods()[name].extended
    return name + EXTENDED if is_extended else name
