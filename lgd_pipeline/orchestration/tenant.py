"""One portfolio's place in Dagster: its names, its partitions and where its settings are."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import dagster as dg

from lgd_pipeline.errors import InputError, LgdError
from lgd_pipeline.orchestration.partitions import one_run_per_date, partitions_from
from lgd_pipeline.settings import Settings, load_settings
from lgd_pipeline.settings.dagster import NAME_PATTERN, DagsterSettings
from lgd_pipeline.settings.schedule import ScheduleSettings
from lgd_pipeline.store.layout import Layout


def _load(config: Path | None, overrides: Sequence[str] = ()) -> Settings:
    return load_settings(config or os.environ.get("LGD_CONFIG", "lgd.toml"), overrides)


@dataclass(frozen=True)
class Tenant:
    # Without it, each run and tick looks at LGD_CONFIG.
    config: Path | None = None
    name: str | None = None
    owners: Sequence[str] = ()
    schedule: ScheduleSettings = field(default_factory=ScheduleSettings)

    @classmethod
    def of(cls, config: Path | str | None, name: str | None = None) -> "Tenant":
        if name is not None and not re.fullmatch(NAME_PATTERN, name):
            raise InputError(f"name = {name!r}: write a letter, then letters, digits and _.")
        file = None if config is None else Path(config).expanduser().absolute()
        try:
            settings = _load(file)
            shown, schedule = settings.dagster, settings.schedule
        except LgdError:
            # Wrong settings must not stop a shared location. A run says what is wrong with them.
            shown, schedule = DagsterSettings(), ScheduleSettings()
        return cls(file, name or shown.name, shown.owners, schedule)

    def settings(self, overrides: Sequence[str] = ()) -> Settings:
        """As they are now, which may not be as they were when the location loaded."""
        return _load(self.config, overrides)

    def claim_output(self, settings: Settings) -> None:
        """Two portfolios with one `output` would replace each other's results.

        One that keeps either its name or its settings file is the same portfolio.
        """
        if self.name is None:
            return
        mark, file = Layout(settings.output_dir).work / "portfolio.txt", str(settings.file)
        name, _, its_file = (mark.read_text("utf-8") if mark.is_file() else "").partition("\n")
        if name and name != self.name and its_file != file:
            raise InputError(
                f"{file}: {settings.output_dir} holds the results of the portfolio {name}, which "
                f"{self.name} would replace. Give each its own `output`. If the two are the same "
                f"portfolio, remove {mark}."
            )
        if (name, its_file) != (self.name, file):
            mark.parent.mkdir(parents=True, exist_ok=True)
            mark.write_text(f"{self.name}\n{file}", "utf-8")

    def key(self, asset: str) -> dg.AssetKey:
        return dg.AssetKey([self.name, asset] if self.name else asset)

    def own(self, name: str) -> str:
        """The name of one of the portfolio's jobs, groups, resources and the like."""
        return f"{self.name}_{name}" if self.name else name

    @property
    def pool(self) -> str:
        return self.own("lgd")

    @cached_property
    def partitions(self) -> dg.TimeWindowPartitionsDefinition:
        return partitions_from(self.schedule.first_reporting_date)

    @property
    def asset_options(self) -> dict[str, Any]:
        return {
            "partitions_def": self.partitions,
            "backfill_policy": one_run_per_date,
            "pool": self.pool,
            "required_resource_keys": {self.own("session")},
        }
