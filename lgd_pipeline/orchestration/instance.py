"""The Dagster instance that the command line records its runs in."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import dagster as dg
from filelock import FileLock

from lgd_pipeline.settings import Settings
from lgd_pipeline.store.layout import Layout

OFFLINE = {"telemetry": {"enabled": False}}
QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
_CONFIGURATION = """\
telemetry:
  enabled: false
nux:
  enabled: false
concurrency:
  pools:
    granularity: run
    default_limit: {parallel_dates}
"""


def dagster_home(settings: Settings) -> Path:
    """DAGSTER_HOME if it is set, and otherwise a folder under the output."""
    named = os.environ.get("DAGSTER_HOME")
    home = (
        Path(named).expanduser().absolute() if named else Layout(settings.output_dir).dagster_home
    )
    home.mkdir(parents=True, exist_ok=True)
    if not named and not (home / "dagster.yaml").exists():
        draft = home / f".dagster.yaml.{os.getpid()}"
        draft.write_text(_CONFIGURATION.format(parallel_dates=settings.engine.parallel_dates))
        draft.replace(home / "dagster.yaml")
    return home


@contextmanager
def open_instance(settings: Settings) -> Iterator[dg.DagsterInstance]:
    home = dagster_home(settings)
    # Two processes that create the SQLite storage at once collide.
    with FileLock(home / ".setup.lock"):
        # Given a folder, this is a lasting instance that follows the dagster.yaml there.
        instance = dg.DagsterInstance.local_temp(str(home), overrides=OFFLINE)
        instance.get_run_records(limit=1)
        instance.has_asset_key(dg.AssetKey("inputs"))
    with instance:
        yield instance
