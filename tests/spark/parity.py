"""What it means for a result on Spark to agree with one on DuckDB."""

import json
from contextlib import closing
from datetime import date

import pandas as pd
import pyarrow.parquet as pq

from lgd_pipeline.audit.differences import document_differences
from lgd_pipeline.steps.run import Run
from tests import harness

JUNE = date(2024, 6, 30)
TYPED_LOCALLY = "ledger_typed_locally"
ONLY_ON_SPARK = (TYPED_LOCALLY, "suspicions_not_sought")


def assert_agree(on_duckdb, on_spark):
    names = [
        sorted(file.relative_to(result) for file in result.rglob("*") if file.is_file())
        for result in (on_duckdb, on_spark)
    ]
    assert names[0] == names[1]
    assert len([name for name in names[0] if name.suffix == ".parquet"]) > 10
    for name in names[0]:
        files = on_duckdb / name, on_spark / name
        if name.suffix == ".parquet":
            assert pq.read_schema(files[0]) == pq.read_schema(files[1]), name
        if read := {".parquet": pd.read_parquet, ".csv": pd.read_csv}.get(name.suffix):
            pd.testing.assert_frame_equal(*map(read, files), rtol=1e-9, atol=1e-9, obj=str(name))
    summaries = [harness.summary(result) for result in (on_duckdb, on_spark)]
    summaries[1]["findings"] = [
        f for f in summaries[1]["findings"] if f["code"] not in ONLY_ON_SPARK
    ]
    models = [json.loads((result / "model.json").read_bytes()) for result in (on_duckdb, on_spark)]
    assert [*document_differences(*summaries), *document_differences(*models)] == []


def with_engine(config, engine):
    lines = "".join(f"{key} = {json.dumps(value)}\n" for key, value in engine.items())
    config.write_text(f"{config.read_text()}\n[engine]\n{lines}")
    return config


def opened(config, **changes):
    """A run on June 2024 whose steps the test calls itself."""
    return closing(Run(harness.settings_of(config, **changes), JUNE))
