"""Gives the assets of one Dagster run their `Run`, under the lock of its date."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from datetime import date
from typing import Any

import dagster as dg

from lgd_pipeline.errors import STOPPED, InputError, LgdError, Outage, explained, is_interruption
from lgd_pipeline.orchestration.abandoned import fail_abandoned_runs, sign_of_life
from lgd_pipeline.orchestration.record import go_on_record, keep_off_record, tag
from lgd_pipeline.orchestration.tags import DATES_AT_ONCE_TAG, LABEL_TAG, MODE_TAG, UNATTENDED_TAG
from lgd_pipeline.orchestration.tenant import Tenant
from lgd_pipeline.settings import Settings
from lgd_pipeline.steps.blocking import refuse_unknown_names
from lgd_pipeline.steps.run import Mode, Run, mode_of
from lgd_pipeline.steps.sequence import CHECK_NAMES
from lgd_pipeline.steps.step import Progress
from lgd_pipeline.store.engine import shared_out
from lgd_pipeline.store.layout import OFFICIAL, Layout, parse_label
from lgd_pipeline.store.lock import date_lock
from lgd_pipeline.store.results import destination, why_not_official

# They have nothing to do on a book without a tape, so the terminal does not list them.
_OF_A_TAPE = ("snapshots", "dbt_tape", "tape_history")
_ONE_PROCESS = ("in_process", "execute_in_process_executor")


class Session:
    def __init__(
        self,
        settings: Callable[[], Settings],
        label: str | None = None,
        progress: Progress | None = None,
        *,
        is_fresh: bool = False,
    ) -> None:
        self._is_fresh = is_fresh
        self._settings, self._label, self._progress = settings, label, progress or Progress()
        self._held = ExitStack()
        self.run: Run | None = None
        self.error: BaseException | None = None

    @contextmanager
    def step(
        self, context: dg.AssetExecutionContext, name: str, models: Sequence[str] = ()
    ) -> Iterator[Run]:
        """A failure with a known cause reaches the UI as that cause. Only an outage is retried."""
        try:
            with explained():
                if self.run is None and self.error:
                    # A second try would wait for the locks that the first still holds.
                    raise self.error
                run = self.run = self.run or self._open(context)
                is_shown = run.settings.has_tape or name not in _OF_A_TAPE
                progress = self._progress if is_shown else Progress()
                progress.started(name)
                yield run
                run.free_memory()
                if is_shown and set(models or [name]) <= set(run.reused):
                    context.log.info(f"Reused {name}: nothing that it reads has changed.")
                    progress.reused(name)
                else:
                    progress.finished(name)
        except BaseException as error:
            if is_interruption(error):
                raise self._stop(context) from None
            if not isinstance(error, LgdError):
                raise
            if isinstance(error, Outage):
                self._try_again(context, error)
            if self.run is None and UNATTENDED_TAG in context.run.tags:
                # Nobody watches this run, so its partition must show the failure.
                go_on_record(context)
            self.error = self.error or error
            raise dg.Failure(str(error), allow_retries=False) from None

    def _stop(self, context: dg.AssetExecutionContext) -> BaseException:
        self.error = KeyboardInterrupt()
        recorded = context.instance.get_run_by_id(context.run.run_id)
        if recorded and recorded.status == dg.DagsterRunStatus.STARTED:
            context.instance.report_run_canceling(recorded, STOPPED)
        return dg.DagsterExecutionInterruptedError(STOPPED)

    def _try_again(self, context: dg.AssetExecutionContext, outage: Outage) -> None:
        engine = self._settings().engine
        if context.retry_number < engine.retries:
            seconds = engine.wait_after(context.retry_number)
            self._tell(context, f"{outage} Trying again in {seconds:g} seconds.")
            raise dg.RetryRequested(engine.retries, seconds) from None

    def _tell(self, context: dg.AssetExecutionContext, message: str) -> None:
        context.log.warning(message)
        self._progress.waiting(message)

    def _open(self, context: dg.AssetExecutionContext) -> Run:
        as_of, tags, settings = _reporting_date(context), context.run.tags, self._settings()
        refuse_unknown_names(settings, CHECK_NAMES)
        if at_once := tags.get(DATES_AT_ONCE_TAG):
            settings = shared_out(settings, int(at_once))
        elif "dagster/backfill" in tags:
            settings = shared_out(settings, settings.engine.parallel_dates)
        mode, asked = (
            _mode(context, settings),
            Layout(settings.output_dir, parse_label(self._label)),
        )

        # With a process for each step, no lock lasts as long as the run.
        if context.job_def.executor_def.name in _ONE_PROCESS:
            self._held.enter_context(sign_of_life(context.instance, context.run.run_id, asked))
        fail_abandoned_runs(context.instance)
        layout = self._lock(context, asked, as_of, mode, settings)
        if layout.label is None and tags.get(LABEL_TAG, OFFICIAL) != OFFICIAL:
            # Re-execution copies a run's tags, but the command line's options are in no config.
            raise InputError(
                f"This run is tagged as the candidate {tags[LABEL_TAG]}, but would publish the "
                "official result. Give its label and settings in the run's config, or remove "
                f"the tag {LABEL_TAG}."
            )
        tag(context, {LABEL_TAG: layout.label or OFFICIAL})
        (keep_off_record if layout.label else go_on_record)(context)
        run = Run(
            settings,
            as_of,
            mode,
            layout.label,
            is_unattended=UNATTENDED_TAG in tags,
            is_fresh=self._is_fresh,
        )
        self._held.callback(run.close)
        return run

    def _lock(
        self,
        context: dg.AssetExecutionContext,
        asked: Layout,
        as_of: date,
        mode: Mode,
        settings: Settings,
    ) -> Layout:
        """Where the run publishes. It is decided under the lock, which a promotion also takes."""
        wait = settings.engine.lock_wait_seconds
        with ExitStack() as held:
            held.enter_context(date_lock(asked, as_of, wait, lambda m: self._tell(context, m)))
            layout = destination(asked, as_of, mode, settings)
            if layout == asked:
                self._held.enter_context(held.pop_all())
                return layout
            why = why_not_official(asked, as_of, mode, settings)
        self._tell(
            context,
            f"{why}, so this run publishes the candidate {layout.label}. `lgd promote` can make "
            "it official.",
        )
        return self._lock(context, layout, as_of, mode, settings)

    def close(self) -> None:
        self._held.close()


def _reporting_date(context: dg.AssetExecutionContext) -> date:
    # A backfill's run names its date as a range of one.
    is_partitioned = context.has_partition_key or context.has_partition_key_range
    dates = context.partition_keys if is_partitioned else []
    if len(dates) != 1:
        raise InputError("Choose one reporting date, or launch a backfill for several.")
    if not context.has_partition_key:
        # Without this tag Dagster would record the run's checks under no date.
        tag(context, {"dagster/partition": dates[0]})
    return date.fromisoformat(dates[0])


def _mode(context: dg.AssetExecutionContext, settings: Settings) -> Mode:
    mode: Any = context.run.tags.get(MODE_TAG, mode_of(settings))
    if mode not in ("fit", "recalibrate", "score"):
        raise InputError(f"The tag {MODE_TAG} is {mode!r}. Use fit, recalibrate or score.")
    return mode


def session_resource(tenant: Tenant) -> dg.ResourceDefinition:
    @dg.resource(
        description="The portfolio's settings, and the reporting date's store.",
        config_schema={
            "label": dg.Field(
                str,
                default_value=OFFICIAL,
                description="Any other name publishes a candidate beside the official result.",
            ),
            "fresh": dg.Field(
                bool, default_value=False, description="Rebuild every step, changed or not."
            ),
            "set": dg.Field(
                [str], default_value=[], description="Settings for this run, each as KEY=VALUE."
            ),
        },
    )
    def session(context: dg.InitResourceContext) -> Iterator[Session]:
        config = context.resource_config

        def settings() -> Settings:
            found = tenant.settings(config["set"])
            tenant.claim_output(found)
            return found

        with closing(Session(settings, config["label"], is_fresh=config["fresh"])) as opened:
            yield opened

    return session


def session_of(tenant: Tenant, context: dg.AssetExecutionContext) -> Session:
    return getattr(context.resources, tenant.own("session"))


def without_verdicts(context: dg.AssetExecutionContext) -> Iterator[dg.Output[None]]:
    """Closes the step's checks unjudged. A candidate's verdicts would pass for the official's."""
    for key in context.selected_asset_check_keys:
        yield dg.Output(None, context.assets_def.get_output_name_for_asset_check_key(key))
