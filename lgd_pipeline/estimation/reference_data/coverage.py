"""Whether the ledger covers every month from the first default to the reporting date."""

from collections.abc import Iterator
from datetime import date

import pandas as pd

from lgd_pipeline.estimation.reference_data.outputs import LEDGER_COVERS
from lgd_pipeline.evidence import Finding
from lgd_pipeline.months import month_ends

_QUIET_DAYS = 15


# A month is missing only if its neighbours are busy enough for silence to be no accident.
_BUSY_MONTH_FLOWS = 10


def check_coverage(ledger: pd.DataFrame, as_of: date) -> Iterator[Finding]:
    last_month, last_flow = ledger["month_end"].iloc[-1], ledger["last_flow_date"].iloc[-1]
    flows = ledger.set_index("month_end")["flows"]
    flows = flows.reindex(month_ends(flows.index[0], last_month))
    if last_month < as_of:
        message = (
            f"The ledger ends on {last_flow}, short of the reporting date. Workouts are observed "
            f"to {last_month} only; later months are forecast, not counted as zero. Deliver "
            f"them, or report on --as-of {last_month:%Y-%m}."
        )
        yield Finding("ledger_ends_early", message, check=LEDGER_COVERS.name)
    elif (as_of - last_flow).days > _QUIET_DAYS and flows.tail(3).mean() >= _BUSY_MONTH_FLOWS:
        message = (
            f"The last flow is dated {last_flow}. The rest of that month counts as observed, "
            "which overstates LGD if the extract was taken early."
        )
        yield Finding("ledger_ends_mid_month", message, check=LEDGER_COVERS.name)
    neighbours = pd.concat([flows.ffill(), flows.bfill()], axis=1).min(axis=1)
    for is_busy, gaps in neighbours[flows.isna()].groupby(neighbours >= _BUSY_MONTH_FLOWS):
        named = ", ".join(f"{month:%Y-%m}" for month in gaps.index[:6]) + ", …" * (len(gaps) > 6)
        cause = (
            "Check the extract." if is_busy else "The ledger is sparse there, so it may be chance."
        )
        yield Finding(
            "ledger_month_missing",
            f"The ledger has no flow in {named}. That counts as no recovery. {cause}",
            "warning" if is_busy else "info",
            count=len(gaps),
            check=LEDGER_COVERS.name,
        )
