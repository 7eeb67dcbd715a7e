"""lgd demo, lgd run and lgd backfill."""

import gc
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from datetime import date
from pathlib import Path
from typing import TypeVar

from lgd_pipeline.cli.progress import shown_steps
from lgd_pipeline.cli.screen import err, heading, plain, say
from lgd_pipeline.cli.summary import show_result
from lgd_pipeline.errors import InputError, LgdError, Outage, explained
from lgd_pipeline.months import month_ends, parse_reporting_date
from lgd_pipeline.settings import Settings, load_settings
from lgd_pipeline.store.layout import Layout, parse_label
from lgd_pipeline.store.results import Result, why_not_official
from lgd_pipeline.threads import importing_meanwhile

T = TypeVar("T")
# Enough portfolio snapshots for a year's backfill.
_DEMO_SNAPSHOTS = 12
_LARGE_DEMO_DEFAULTS = 100_000


def reporting_date(settings: Settings, as_of: str | None) -> date:
    if as_of is not None:
        return parse_reporting_date(as_of, "--as-of")
    from lgd_pipeline.steps.reading import latest_reporting_date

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


def demo(folder: Path, defaults: int, seed: int, is_tape: bool = False) -> None:
    from lgd_pipeline.demo import write_bank, write_tape

    what = "loan tape" if is_tape else "bank"
    err.print(
        plain(f"Writing a synthetic {what} of {defaults:,} defaults to {folder}"), soft_wrap=True
    )

    def prepare() -> tuple[Settings, date]:
        with _starting_up():
            if is_tape:
                config = write_tape(folder, defaults=defaults, seed=seed)
            elif defaults > _LARGE_DEMO_DEFAULTS:
                config = write_bank(folder, defaults=defaults, seed=seed, file_format="parquet")
            else:
                config = write_bank(folder, defaults=defaults, seed=seed, snapshots=_DEMO_SNAPSHOTS)
            settings = load_settings(config)
            return settings, reporting_date(settings, None)

    _run(prepare)


def _despite_outages(settings: Settings, read: Callable[[], T]) -> T:
    """For reading that comes before any step, which Dagster therefore does not try again."""
    for attempt in range(settings.engine.retries):
        try:
            return read()
        except Outage as outage:
            seconds = settings.engine.wait_after(attempt)
            err.print(plain(f"{outage} Trying again in {seconds:g} seconds.", "yellow"))
            time.sleep(seconds)
    return read()


def _read_ahead(settings: Settings, as_of: str | None) -> date:
    """The reporting date. Files are read into the cache on the way, while the rest loads."""
    sources = [source for each in settings.inputs.sources().values() for source in each]
    if settings.engine.name != "duckdb" or any(source.url for source in sources):
        return _despite_outages(settings, lambda: reporting_date(settings, as_of))
    day = None if as_of is None else reporting_date(settings, as_of)
    with _starting_up():
        if day is None:
            return reporting_date(settings, None)
        # The run meets a fault again, and records it.
        with suppress(LgdError), explained():
            reporting_date(settings, None)
    return day


def run(
    config: Path, as_of: str | None, label: str | None, overrides: list[str], is_fresh: bool
) -> None:
    settings = load_settings(config, overrides)
    _run(lambda: (settings, _read_ahead(settings, as_of)), parse_label(label), is_fresh)


def _run(
    prepare: Callable[[], tuple[Settings, date]], label: str | None = None, is_fresh: bool = False
) -> None:
    with shown_steps() as progress:
        progress.started("reading")
        settings, day = prepare()
        from lgd_pipeline.orchestration.launch import materialise

        err.print(f"Running {day}")
        progress.finished("reading")
        layout = materialise(settings, day, progress, label=label, is_fresh=is_fresh)
    show_result(Result.published(layout, day).summary, layout.published(day))
    if settings.overrides:
        changes = "; ".join(f"{key} = {value!r}" for key, value in settings.overrides.items())
        say(f"\nChanged for this run: {changes}")
    if layout.label:
        say(f"\nThis is the candidate {layout.label}, and not the official result.", "bold yellow")
        say(f"Next: lgd compare {day} --label {layout.label}")


def backfill(
    config: Path,
    first: str,
    last: str,
    parallel: int | None,
    force: bool,
    label: str | None,
    overrides: list[str],
    is_fresh: bool,
) -> None:
    settings = load_settings(config, overrides)
    asked = Layout(settings.output_dir, parse_label(label))
    dates = month_ends(parse_reporting_date(first, "--from"), parse_reporting_date(last, "--to"))
    if not dates:
        raise InputError(f"--from {first} is after --to {last}. Swap them.")
    from lgd_pipeline.orchestration.backfill import run_dates
    from lgd_pipeline.steps.preflight import outdated
    from lgd_pipeline.steps.run import mode_of

    # This also fills the input cache, so the files are parsed once for all dates.
    due = _despite_outages(settings, lambda: outdated(settings, dates, asked.label))
    due = dates if force or is_fresh else due
    for day in sorted(set(dates) - set(due)):
        say(f"{day}  up to date", "dim")
    failed, candidates = [], set()
    at_once = parallel or settings.engine.parallel_dates
    with closing(run_dates(settings, due, at_once, asked.label, is_fresh)) as finishing:
        for done in finishing:
            if done.exit_status:
                failed.append(done)
                say(f"{done.as_of}  FAILED", "bold red")
                continue
            layout = Layout(asked.root, done.label)
            findings = Result.published(layout, done.as_of).summary["findings"]
            warnings = sum(finding["severity"] == "warning" for finding in findings)
            where = f" as the candidate {layout.label}" if layout.label else ""
            say(f"{done.as_of}  published{where} in {done.seconds:.1f} s, warnings: {warnings}")
            if layout != asked:
                say(f"  {why_not_official(asked, done.as_of, mode_of(settings), settings)}.")
            candidates.add(layout.label)
    heading(
        f"{len(due) - len(failed)} published, {len(dates) - len(due)} up to date, "
        f"{len(failed)} failed"
    )
    for name in sorted(filter(None, candidates)):
        say(f"A candidate leaves the official result as it is. Next: lgd compare --label {name}")
    if failed:
        problems = [
            f"{done.as_of}: {done.message}" for done in sorted(failed, key=lambda d: d.as_of)
        ]
        if all(done.exit_status == InputError.exit_status for done in failed):
            raise InputError(*problems)
        raise LgdError("\n  ".join(problems))
