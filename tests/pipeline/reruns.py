"""Changes the small bank's files, and holds a rerun against a fresh run."""

import shutil

import pandas as pd

from lgd_pipeline.audit.differences import document_differences, table_differences
from tests import harness

AS_OF = "2024-12-31"
# The column that is changed in each input that the default settings read.
EDITS = {
    "defaults": "ead",
    "cashflows": "amount",
    "portfolio": "ead",
    "macro": "gdp_growth",
    "indirect_costs": "costs",
    "default_rates": "default_rate",
}


def edit(folder, name, column=None):
    rows, column = pd.read_csv(folder / f"{name}.csv", dtype=str), column or EDITS[name]
    rows.loc[::2, column] = (rows[column][::2].astype(float) * 1.25).astype(str)
    rows.to_csv(folder / f"{name}.csv", index=False)


def assert_as_if_fresh(result, config, as_of=AS_OF, **changes):
    fresh = harness.compute(config, as_of, output="fresh", **changes)
    assert harness.manifest(fresh)["reused"] == []
    files = {file.relative_to(each) for each in (result, fresh) for file in each.rglob("*.parquet")}
    assert [line for name in files for line in table_differences(result / name, fresh / name)] == []
    assert list(document_differences(harness.summary(result), harness.summary(fresh))) == []
    shutil.rmtree(config.parent / "fresh")
