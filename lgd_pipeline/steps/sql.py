"""Builds dbt models for a run. A model counts as built only once its tests have passed."""

from collections.abc import Sequence
from pathlib import Path

from lgd_pipeline.errors import LgdError
from lgd_pipeline.steps.run import Run
from lgd_pipeline.store import dbt


def build_models(run: Run, models: Sequence[str], tests: Sequence[str]) -> list[dbt.NodeResult]:
    """A model's tests always run with it, whether or not they were asked for."""
    graph = dbt.graph()
    checks = [test for test in graph.tests.values() if test.name in tests or test.model in models]
    nodes = [*(graph.models[name] for name in models), *checks]
    upstream = {parent for node in nodes for parent in node.reads} - set(models)
    run.require(", ".join(sorted(models or tests)), sorted(upstream))
    for name in models:
        run.begin(name)

    engine = run.engine
    results = dbt.build(nodes, engine.dbt_target, engine.dbt_environment, _failure_log(run))

    failed = {_model_of(result) for result in results if not result.is_ok}
    for name in failed:
        run.begin(name)
    for result in results:
        if result.name in models and result.name not in failed:
            run.finish(result.name)
    return [result for result in results if not result.is_skipped]


def headline(run: Run, model: dbt.NodeResult) -> dict[str, float | int]:
    figures: dict[str, float | int] = {"seconds": round(model.seconds, 3)}
    # Counting a view's rows would run it.
    if dbt.graph().models[model.name].is_table:
        counted = run.engine.read(f"select count(*) as row_count from {model.relation}")
        figures["dagster/row_count"] = counted["row_count"][0].as_py()
    return figures


def raise_failures(results: Sequence[dbt.NodeResult]) -> None:
    failed = [result for result in results if not result.is_ok]
    if failed:
        lines = [_problem(result) for result in failed]
        if log := failed[0].log:
            lines.append(dbt.log_notice(log))
        raise LgdError("\n".join(lines))


def _failure_log(run: Run) -> Path:
    if run.folder == run.layout.store(run.as_of):
        return run.folder / "dbt.log"
    # `lgd check` builds in a store of its own, which is gone by the time the error is read.
    return run.layout.work / "dbt-check.log"


def _model_of(result: dbt.NodeResult) -> str:
    return dbt.graph().tests[result.name].model if result.is_test else result.name


def _problem(result: dbt.NodeResult) -> str:
    if result.is_test and result.failures:
        subject = dbt.graph().tests[result.name].subject
        return (
            f"The check {result.name} failed on {result.failures:,} rows of {subject}, "
            "so nothing was published. See docs/checks.md."
        )
    return f"{result.name} could not be built: {result.message}"
