"""Performs steps in this process with no orchestrator, for work that is not published."""

from collections.abc import Iterable, Iterator

from lgd_pipeline.evidence import Evidence
from lgd_pipeline.steps import sql, tape
from lgd_pipeline.steps.reuse import perform
from lgd_pipeline.steps.run import Run
from lgd_pipeline.steps.step import Step
from lgd_pipeline.store import dbt
from lgd_pipeline.store.dbt_graph import BUILD_AFTER


def walk(run: Run, steps: Iterable[Step]) -> Iterator[Evidence]:
    """From the start of the date, with each dbt build after the step that feeds it."""
    for step in (tape.snapshots, *steps):
        yield perform(run, step)
        build = BUILD_AFTER.get(step.name)
        if models := [name for name, model in dbt.graph().models.items() if model.build == build]:
            sql.raise_failures(sql.build_models(run, models, []))
