"""What the Dagster UI shows of a step or a dbt model: numbers, tables, charts and columns."""

from collections.abc import Mapping
from typing import Any

import dagster as dg
import pyarrow as pa

from lgd_pipeline.capital.downturn_gap import lacking_downturn
from lgd_pipeline.capital.outputs import RWA_IMPACT
from lgd_pipeline.evidence import Evidence
from lgd_pipeline.orchestration.lineage import LINEAGE
from lgd_pipeline.orchestration.tenant import Tenant
from lgd_pipeline.report import markdown
from lgd_pipeline.report.content import arrange
from lgd_pipeline.report.source import RWA_DOWNTURN, Data
from lgd_pipeline.steps import handover, sql
from lgd_pipeline.steps.headline import gaps_behind, measured_headline
from lgd_pipeline.steps.run import Run
from lgd_pipeline.steps.step import Step
from lgd_pipeline.store.dbt import NodeResult
from lgd_pipeline.store.layout import OFFICIAL


def describe(tenant: Tenant, step: Step, run: Run, evidence: Evidence) -> dict[str, Any]:
    gaps = {(gap.step, gap.segment) for gap in gaps_behind(run, step.name, evidence.not_assessed)}
    headline = measured_headline(run, step.name) if run.uses(step.name) else evidence.headline
    metadata: dict[str, Any] = _identity(run) | {"reused": step.name in run.reused} | headline
    if (impact := evidence.tables.get(RWA_IMPACT.name)) is not None:
        gaps |= {(RWA_DOWNTURN, name) for name in lacking_downturn(run.get(handover.MODEL), impact)}
    tables = {
        name: pa.Table.from_pandas(frame, preserve_index=False, nthreads=1)
        for name, frame in evidence.tables.items()
    }
    main = step.outputs.main_table
    for section in arrange({name: Data.from_arrow(each) for name, each in tables.items()}, gaps):
        for chart in section.charts:
            if chart.is_key and (text := markdown.chart_markdown(chart)):
                metadata[f"Chart: {chart.title}"] = dg.MetadataValue.md(text)
        for table in section.tables:
            if table.rows and (table.place == "open" or (main and table.name == main.name)):
                text = markdown.table_markdown(table)
                metadata[f"Table: {table.title}"] = dg.MetadataValue.md(text)
    if main and main.name in tables:
        metadata["dagster/row_count"] = len(tables[main.name])
        meanings = {name: column.meaning for name, column in main.columns.items()}
        metadata |= _columns(tenant, step.name, tables[main.name].schema, meanings)
    return metadata


def identity(mode: str, approved: Mapping[str, Any] | None, label: str | None) -> dict[str, str]:
    """`approved` is the approved model, as a manifest names it."""
    model = f"{approved['path']} ({approved['sha256'][:12]})" if approved else "fitted in this run"
    if mode == "recalibrate":
        model = f"recalibrated from {model}"
    return {"mode": mode, "model": model, "label": label or OFFICIAL}


def _identity(run: Run) -> dict[str, Any]:
    changed = {"settings changed": run.settings.overrides} if run.settings.overrides else {}
    return identity(run.mode, run.approved_source, run.layout.label) | changed


def describe_model(tenant: Tenant, run: Run, model: NodeResult) -> dict[str, Any]:
    schema = run.engine.read(f"select * from {model.relation} limit 0").schema
    return (
        _identity(run)
        | {"reused": model.is_reused}
        | sql.headline(run, model)
        | _columns(tenant, model.name, schema, {})
    )


def _columns(
    tenant: Tenant, asset: str, schema: pa.Schema, meanings: Mapping[str, str]
) -> dict[str, Any]:
    lineage = {name: parents.split() for name, parents in LINEAGE.get(asset, {}).items()}

    def description(name: str) -> str | None:
        meaning = [meanings[name]] if name in meanings else []
        # The open-source UI does not draw column lineage, so it is also said in words.
        origin = [f"From `{'`, `'.join(lineage[name])}`"] if name in lineage else []
        return " ".join(meaning + origin) or None

    columns = [
        dg.TableColumn(field.name, str(field.type).removeprefix("large_"), description(field.name))
        for field in schema
    ]
    metadata: dict[str, Any] = {"dagster/column_schema": dg.TableSchema(columns)}
    if lineage:
        metadata["dagster/column_lineage"] = dg.TableColumnLineage(
            {
                name: [_dependency(tenant, each) for each in parents]
                for name, parents in lineage.items()
            }
        )
    return metadata


def _dependency(tenant: Tenant, parent: str) -> dg.TableColumnDep:
    asset, name = parent.split(".")
    return dg.TableColumnDep(tenant.key(asset), name)
