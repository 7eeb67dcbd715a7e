"""Dagster's definitions: `defs` for a code location of its own, or a portfolio's for yours."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from lgd_pipeline.orchestration.location import definitions as _definitions
from lgd_pipeline.orchestration.tenant import Tenant as _Tenant

if TYPE_CHECKING:
    from lgd_pipeline.orchestration import Definitions, Partitions

__all__ = ["build_definitions", "defs", "reporting_dates"]


def build_definitions(config: Path | str, name: str | None = None) -> Definitions:
    """The portfolio that the settings describe, with keys, jobs and resources under its name.

    The name defaults to `dagster.name` of the settings, which is the one the command line uses.
    """
    return _definitions(_Tenant.of(config, name))


def reporting_dates(config: Path | str | None = None) -> Partitions:
    """The portfolio's partitions, for assets of your own. Without `config`, those of `defs`."""
    return _Tenant.of(config).partitions


# LGD_CONFIG names its settings.
defs = _definitions(_Tenant.of(None), is_alone=True)
