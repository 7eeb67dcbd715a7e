"""Builds dbt models for a run. A model counts as built only once its tests have passed."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from uuid import uuid4

from lgd_pipeline.errors import LgdError
from lgd_pipeline.steps.run import Run
from lgd_pipeline.store import dbt
from lgd_pipeline.store.dbt_graph import Node
from lgd_pipeline.store.duckdb_engine import DuckDbEngine
from lgd_pipeline.store.records import NodeRecord, digest
from lgd_pipeline.threads import importing_meanwhile


def build_models(
    run: Run, models: Sequence[str], tests: Sequence[str], imports: Sequence[str] = ()
) -> list[dbt.NodeResult]:
    """A model's tests always run with it, whether or not they were asked for.

    What the run has no use for is left out, and has no result. If anything is built, the
    `imports` are loaded while it waits for the engine.
    """
    graph = dbt.graph()
    models = [name for name in models if run.uses(name)]
    checks = [
        test
        for test in graph.tests.values()
        if (test.name in tests and run.uses(test.model)) or test.model in models
    ]
    nodes = [*(graph.models[name] for name in models), *checks]
    if not nodes:
        return []
    upstream = {parent for node in nodes for parent in node.reads} - set(models)
    run.require(", ".join(sorted(models or tests)), sorted(upstream))
    for name in models:
        run.begin(name)

    versions = _versions(run, graph.in_order(models), checks)
    results = _unchanged(run, versions)
    if stale := [node for node in nodes if node.name not in {each.name for each in results}]:
        with importing_meanwhile(*imports):
            results += _build(run, stale, versions)

    failed = {_model_of(result) for result in results if not result.is_ok}
    for name in failed:
        run.begin(name)
    for result in results:
        if result.name in models and result.name not in failed:
            (run.reuse if result.is_reused else run.finish)(result.name)
    return [result for result in results if not result.is_skipped]


def _versions(run: Run, models: Sequence[str], tests: Sequence[Node]) -> dict[str, str]:
    """What each node will be made from. One that reads from outside the store is always new."""
    known, versions = dict(run.records.relations), {}
    for node in [*(dbt.graph().models[name] for name in models), *tests]:
        parents = [known.get(name) for name in node.relations]
        is_known = parents and all(parents) and not node.reads_outside
        known[node.name] = versions[node.name] = (
            digest(node.name, parents) if is_known else uuid4().hex
        )
    return versions


def _unchanged(run: Run, versions: Mapping[str, str]) -> list[dbt.NodeResult]:
    records = run.records.nodes if run.may_reuse else {}
    return [
        dbt.NodeResult(**records[name].result | {"seconds": 0.0, "log": None, "is_reused": True})
        for name, version in versions.items()
        if name in records and records[name].version == version
    ]


def _build(run: Run, nodes: Sequence[Node], versions: Mapping[str, str]) -> list[dbt.NodeResult]:
    engine, records = run.engine, run.records
    for node in nodes:
        records.relations.pop(node.name, None)
        earlier = records.nodes.pop(node.name, None)
        # An incremental model must not build on its rows from other inputs.
        if earlier and not earlier.result["is_test"] and isinstance(engine, DuckDbEngine):
            engine.drop(earlier.result["relation"])
    results = dbt.build(nodes, engine.dbt_target, engine.dbt_environment, _failure_log(run))
    for result in (each for each in results if each.is_ok and each.name in versions):
        kept = asdict(result) | {"log": None}
        records.nodes[result.name] = NodeRecord(version=versions[result.name], result=kept)
        if not result.is_test:
            records.relations[result.name] = versions[result.name]
    return results


def headline(run: Run, model: dbt.NodeResult) -> dict[str, float | int]:
    figures: dict[str, float | int] = (
        {} if model.is_reused else {"seconds": round(model.seconds, 3)}
    )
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
