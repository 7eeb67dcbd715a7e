"""One partition per month end, named by its date."""

from datetime import date

import dagster as dg

from lgd_pipeline.months import FIRST_REPORTING_DATE, month_end

# Each date has its own store, so a backfill must give each its own run.
one_run_per_date = dg.BackfillPolicy.multi_run(1)


def partitions_from(first: date | None) -> dg.TimeWindowPartitionsDefinition:
    # A partition's window opens on its month end; the offset makes it available from that day.
    start = str(month_end(first or FIRST_REPORTING_DATE))
    return dg.TimeWindowPartitionsDefinition(
        cron_schedule="0 0 L * *", start=start, fmt="%Y-%m-%d", end_offset=1
    )
