"""The steps of a run that lead from the tape's files to its defaults and flows."""

import sys
import time
from contextlib import closing
from datetime import date
from pathlib import Path

from benchmarks.measure import report
from lgd_pipeline.settings import load_settings
from lgd_pipeline.steps import sql, tape
from lgd_pipeline.steps.run import Run
from lgd_pipeline.store import dbt

if __name__ == "__main__":
    config, as_of = sys.argv[1:]
    dbt.preload()
    models = [name for name, model in dbt.graph().models.items() if model.build == "tape"]
    with closing(Run(load_settings(Path(config)), date.fromisoformat(as_of))) as run:
        started = time.perf_counter()
        run.finish("snapshots", tape.snapshots.function(run))
        report("read and check the tape", started)
        started = time.perf_counter()
        sql.raise_failures(sql.build_models(run, models, []))
        report("derive defaults and flows", started)
