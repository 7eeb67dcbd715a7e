"""What the Dagster UI shows of a step or a dbt model: numbers, tables, charts and columns."""

from collections.abc import Mapping
from typing import Any

import dagster as dg
import pyarrow as pa

from lgd_pipeline.capital.downturn_gap import lacking_downturn
from lgd_pipeline.capital.outputs import RWA_IMPACT
from lgd_pipeline.evidence import Evidence
from lgd_pipeline.orchestration.lineage import LINEAGE
from lgd_pipeline.report import markdown
from lgd_pipeline.report.columns import NOT_ASSESSED
from lgd_pipeline.report.content import arrange
from lgd_pipeline.report.gaps import marked
from lgd_pipeline.report.source import RWA_DOWNTURN, Data
from lgd_pipeline.steps import handover, sql
from lgd_pipeline.steps.run import Run
from lgd_pipeline.steps.step import Step
from lgd_pipeline.store.dbt import NodeResult

# These steps' tables carry the neutral values of the add-ons before them.
_AFTER_THE_MODEL = ("final_lgd", "rwa")


def describe(step: Step, run: Run, evidence: Evidence) -> dict[str, Any]:
    inherited = run.get(handover.MODEL).caveats.values() if step.name in _AFTER_THE_MODEL else ()
    missing = [*evidence.not_assessed, *(gap for each in inherited for gap in each.not_assessed)]
    gaps = {(gap.step, gap.segment) for gap in missing}
    # A neutral value must not plot as a measured one.
    shown = marked(step.name, dict(evidence.headline), {(name, None) for name, _ in gaps})
    metadata: dict[str, Any] = evidence.headline | {
        name: value for name, value in shown.items() if value == NOT_ASSESSED
    }
    if missing:
        reasons = dict.fromkeys(f"{gap.step}: {gap.reason}" for gap in missing)
        metadata[NOT_ASSESSED] = " ".join(reasons)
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
        metadata |= _columns(step.name, tables[main.name].schema, meanings)
    return metadata


def describe_model(run: Run, model: NodeResult) -> dict[str, Any]:
    schema = run.engine.read(f"select * from {model.relation} limit 0").schema
    return sql.headline(run, model) | _columns(model.name, schema, {})


def _columns(asset: str, schema: pa.Schema, meanings: Mapping[str, str]) -> dict[str, Any]:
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
            {name: list(map(_dependency, parents)) for name, parents in lineage.items()}
        )
    return metadata


def _dependency(parent: str) -> dg.TableColumnDep:
    asset, name = parent.split(".")
    return dg.TableColumnDep(dg.AssetKey(asset), name)
