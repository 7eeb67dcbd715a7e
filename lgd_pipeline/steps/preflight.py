"""Work on the inputs that publishes nothing: `lgd check`, and whether a date is up to date."""

from contextlib import closing
from datetime import date

from lgd_pipeline import ingest
from lgd_pipeline.errors import InputError
from lgd_pipeline.evidence import Evidence
from lgd_pipeline.settings import Settings
from lgd_pipeline.steps import handover, sql, tape
from lgd_pipeline.steps.blocking import refuse_unknown_names
from lgd_pipeline.steps.inputs import inputs
from lgd_pipeline.steps.reading import read_inputs
from lgd_pipeline.steps.reference_data import reference_data
from lgd_pipeline.steps.results import provenance
from lgd_pipeline.steps.run import Run, is_of_tape
from lgd_pipeline.steps.sequence import CHECK_NAMES
from lgd_pipeline.steps.tape_history import tape_history
from lgd_pipeline.store import dbt
from lgd_pipeline.store.layout import Layout
from lgd_pipeline.store.lock import scratch_folder
from lgd_pipeline.store.results import Result, destination


def check(settings: Settings, as_of: date) -> tuple[ingest.Inputs, Evidence]:
    """Every finding about the inputs, from a store of its own that is then removed."""
    refuse_unknown_names(settings, CHECK_NAMES)
    with (
        scratch_folder(Layout(settings.output_dir)) as folder,
        closing(Run(settings, as_of, is_fresh=True)) as run,
    ):
        run.folder, evidence = folder / "store", Evidence()
        try:
            run.finish("snapshots", tape.snapshots.function(run))
            of_tape = [name for name in dbt.model_names() if is_of_tape(name)]
            sql.raise_failures(sql.build_models(run, of_tape, []))
            evidence.absorb(inputs.function(run))
            run.finish("inputs")
            behind = [n for n in dbt.models_behind("reconciliation") if not is_of_tape(n)]
            sql.raise_failures(sql.build_models(run, behind, []))
            evidence.absorb(tape_history.function(run))
            evidence.absorb(reference_data.function(run))
            return run.get(handover.INPUTS), evidence
        finally:
            run.clear_engine()


def outdated(settings: Settings, dates: list[date], label: str | None = None) -> list[date]:
    """The dates with no result from these same inputs, settings, approved model and release."""
    with closing(Run(settings, dates[0], label=label)) as run, run.local() as con:
        found = read_inputs(run, con)

    def is_current(layout: Layout, as_of: date) -> bool:
        try:
            manifest = Result.published(layout, as_of).manifest
        except InputError:
            return False
        now = provenance(run, found)
        return all(manifest.get(key) == now[key] for key in ("inputs", "fingerprint"))

    layouts = {day: destination(run.layout, day, run.mode, settings) for day in dates}
    return [day for day, layout in layouts.items() if not is_current(layout, day)]
