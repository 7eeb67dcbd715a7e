"""lgd demo, lgd run and lgd backfill."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path

from lgd_pipeline.cli.progress import shown_steps
from lgd_pipeline.cli.screen import err, heading, plain, say
from lgd_pipeline.cli.summary import show_result
from lgd_pipeline.errors import InputError, LgdError, explained
from lgd_pipeline.months import month_ends, parse_reporting_date
from lgd_pipeline.settings import Settings, load_settings
from lgd_pipeline.store.layout import Layout
from lgd_pipeline.store.results import Result
from lgd_pipeline.threads import importing_meanwhile

# Enough portfolio snapshots for a year's backfill.
_DEMO_SNAPSHOTS = 12
_LARGE_DEMO_DEFAULTS = 100_000


def reporting_date(settings: Settings, as_of: str | None) -> date:
    if as_of is not None:
        return parse_reporting_date(as_of, "--as-of")
    from lgd_pipeline.steps.inputs import latest_reporting_date

    return latest_reporting_date(settings)


@contextmanager
def _starting_up() -> Iterator[None]:
    """Loads Dagster and dbt beside the reading, once the packages that both use are in."""
    # Nearly all that is made here lasts, so collecting it would only cost time.
    gc.disable()
    try:
        import lgd_pipeline.steps.inputs  # noqa: F401

        with importing_meanwhile("dagster", "dagster_dbt", "lgd_pipeline.orchestration.warm"):
            yield
    finally:
        gc.freeze()
        gc.enable()


def demo(folder: Path, defaults: int, seed: int) -> None:
    from lgd_pipeline.demo import write_bank

    err.print(
        plain(f"Writing a synthetic bank of {defaults:,} defaults to {folder}"), soft_wrap=True
    )

    def prepare() -> tuple[Settings, date]:
        with _starting_up():
            if defaults > _LARGE_DEMO_DEFAULTS:
                config = write_bank(folder, defaults=defaults, seed=seed, file_format="parquet")
            else:
                config = write_bank(folder, defaults=defaults, seed=seed, snapshots=_DEMO_SNAPSHOTS)
            settings = load_settings(config)
            return settings, reporting_date(settings, None)

    _run(prepare)


def _read_ahead(settings: Settings, as_of: str | None) -> date:
    """The reporting date. Files are read into the cache on the way, while the rest loads."""
    sources = [source for each in settings.inputs.sources().values() for source in each]
    if settings.engine.name != "duckdb" or any(source.url for source in sources):
        return reporting_date(settings, as_of)
    day = None if as_of is None else reporting_date(settings, as_of)
    with _starting_up():
        if day is None:
            return reporting_date(settings, None)
        # The run meets a fault again, and records it.
        with suppress(LgdError), explained():
            reporting_date(settings, None)
    return day


def run(config: Path, as_of: str | None) -> None:
    settings = load_settings(config)
    _run(lambda: (settings, _read_ahead(settings, as_of)))


def _run(prepare: Callable[[], tuple[Settings, date]]) -> None:
    with shown_steps() as progress:
        progress.started("reading")
        settings, day = prepare()
        from lgd_pipeline.orchestration.launch import materialise

        err.print(f"Running {day}")
        progress.finished("reading")
        materialise(settings, day, progress)
    layout = Layout(settings.output_dir)
    show_result(Result.published(layout, day).summary, layout.published(day))


def backfill(config: Path, first: str, last: str, parallel: int | None, force: bool) -> None:
    settings = load_settings(config)
    dates = month_ends(parse_reporting_date(first, "--from"), parse_reporting_date(last, "--to"))
    if not dates:
        raise InputError(f"--from {first} is after --to {last}. Swap them.")
    from lgd_pipeline.orchestration.backfill import run_dates
    from lgd_pipeline.steps.preflight import outdated

    # This also fills the input cache, so the files are parsed once for all dates.
    due = outdated(settings, dates)
    due = dates if force else due
    for day in sorted(set(dates) - set(due)):
        say(f"{day}  up to date", "dim")
    failed = []
    for done in run_dates(settings, due, parallel or settings.engine.parallel_dates):
        if done.exit_status:
            failed.append(done)
            say(f"{done.as_of}  FAILED", "bold red")
        else:
            findings = Result.published(Layout(settings.output_dir), done.as_of).summary["findings"]
            warnings = sum(finding["severity"] == "warning" for finding in findings)
            say(f"{done.as_of}  published in {done.seconds:.1f} s, warnings: {warnings}")
    heading(
        f"{len(due) - len(failed)} published, {len(dates) - len(due)} up to date, "
        f"{len(failed)} failed"
    )
    if failed:
        problems = [
            f"{done.as_of}: {done.message}" for done in sorted(failed, key=lambda d: d.as_of)
        ]
        if all(done.exit_status == InputError.exit_status for done in failed):
            raise InputError(*problems)
        raise LgdError("\n  ".join(problems))
