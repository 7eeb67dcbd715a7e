"""The code location that `lgd ui` serves."""

from dataclasses import replace
from datetime import date

from lgd_pipeline.months import FIRST_REPORTING_DATE
from lgd_pipeline.orchestration.location import definitions
from lgd_pipeline.orchestration.tenant import Tenant
from lgd_pipeline.store.layout import Layout


def _with_recent_dates(tenant: Tenant) -> Tenant:
    """Unless the settings name a first date, it is January of the year before the first result."""
    if tenant.schedule.first_reporting_date:
        return tenant
    first = min(Layout(tenant.settings().output_dir).published_dates(), default=date.today())
    start = {"first_reporting_date": max(FIRST_REPORTING_DATE, date(first.year - 1, 1, 31))}
    return replace(tenant, schedule=tenant.schedule.model_copy(update=start))


defs = definitions(_with_recent_dates(Tenant.of(None)), is_alone=True)
