"""Dagster's view of the steps. The only package that imports Dagster."""

import warnings

import dagster as dg

# Partitioned checks and backfill policies are marked as previews. The tests cover both on the
# pinned version, so the warnings would only bury a run's progress.
for _category in (dg.BetaWarning, dg.PreviewWarning):
    warnings.filterwarnings("ignore", category=_category)

Definitions = dg.Definitions
Partitions = dg.TimeWindowPartitionsDefinition
