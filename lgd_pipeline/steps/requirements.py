"""The table of requirements, judged on what the other steps did."""

from collections.abc import Sequence
from functools import cache

import pandas as pd

from lgd_pipeline.evidence import Evidence
from lgd_pipeline.ingest import is_lgd_given
from lgd_pipeline.outputs import Table
from lgd_pipeline.requirements.facts import Facts
from lgd_pipeline.requirements.outputs import REQUIREMENT_OUTPUTS
from lgd_pipeline.requirements.table import assess_requirements
from lgd_pipeline.steps import handover
from lgd_pipeline.steps.run import Run
from lgd_pipeline.steps.step import Step, step


def requirements_of(earlier: Sequence[Step]) -> Step:
    maker = {table.name: each.name for each in earlier for table in each.outputs.tables}
    read = {name for each in earlier for name in each.after}
    last = [each.name for each in earlier if each.outputs.tables and each.name not in read]

    @step(*last, group="validation", outputs=REQUIREMENT_OUTPUTS)
    def requirements(run: Run) -> Evidence:
        """Each requirement of the regulation: met, departed from or not covered by this run."""

        def table(wanted: Table) -> pd.DataFrame:
            name = maker[wanted.name]
            return run.table(name, wanted) if run.has_table(name, wanted) else wanted.of([])

        inputs = run.get(handover.INPUTS).tables
        facts = Facts(
            as_of=run.as_of,
            settings=run.settings,
            regulation=run.regulation,
            model=run.get(handover.MODEL),
            findings=[found for each in earlier for found in run.evidence(each.name).findings],
            table=cache(table),
            is_lgd_given=is_lgd_given(inputs["defaults"], run.settings),
            tape_columns=set(inputs["snapshots"].headers) if "snapshots" in inputs else set(),
            set_aside_defaults=run.get(handover.SET_ASIDE),
            is_frozen=run.frozen is not None,
        )
        return assess_requirements(facts)

    return requirements
