"""Imported for its effect: the start-up of a run, done ahead of it."""

from lgd_pipeline.orchestration import launch
from lgd_pipeline.report import page, workbook  # noqa: F401
from lgd_pipeline.store import dbt

launch.job()
dbt.preload()
