"""The tags by which a job, a schedule or the command line tells a run what to do."""

MODE_TAG = "lgd/mode"
LABEL_TAG = "lgd/label"
UNATTENDED_TAG = "lgd/unattended"
DATES_AT_ONCE_TAG = "lgd/dates_at_once"
# While it is "true", Dagster records none of the run's assets as planned or materialised.
OFF_RECORD_TAG = "dagster/defer_asset_events"
