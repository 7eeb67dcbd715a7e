"""Work on the inputs that publishes nothing: `lgd check`, and whether a date is up to date."""

from contextlib import closing
from datetime import date

from lgd_pipeline import ingest
from lgd_pipeline.errors import InputError
from lgd_pipeline.evidence import Evidence
from lgd_pipeline.settings import Settings
from lgd_pipeline.steps import handover, sql
from lgd_pipeline.steps.inputs import inputs, read_inputs
from lgd_pipeline.steps.reference_data import reference_data
from lgd_pipeline.steps.results import provenance
from lgd_pipeline.steps.run import Run
from lgd_pipeline.store import dbt
from lgd_pipeline.store.layout import Layout
from lgd_pipeline.store.lock import scratch_folder
from lgd_pipeline.store.results import Result


def check(settings: Settings, as_of: date) -> tuple[ingest.Inputs, Evidence]:
    """Every finding about the inputs, from a store of its own that is then removed."""
    with (
        scratch_folder(Layout(settings.output_dir)) as folder,
        closing(Run(settings, as_of)) as run,
    ):
        run.folder, evidence = folder / "store", Evidence()
        try:
            evidence.absorb(inputs.function(run))
            run.finish("inputs")
            sql.raise_failures(sql.build_models(run, dbt.models_behind("reconciliation"), []))
            evidence.absorb(reference_data.function(run))
            return run.get(handover.INPUTS), evidence
        finally:
            run.clear_engine()


def outdated(settings: Settings, dates: list[date]) -> list[date]:
    """The dates with no result from these same inputs, settings, approved model and release."""
    with closing(Run(settings, dates[0])) as run, run.local() as con:
        found = read_inputs(run, con)

    def is_current(as_of: date) -> bool:
        try:
            manifest = Result.published(run.layout, as_of).manifest
        except InputError:
            return False
        now = provenance(run, found)
        return all(manifest.get(key) == now[key] for key in ("inputs", "fingerprint"))

    return [as_of for as_of in dates if not is_current(as_of)]
