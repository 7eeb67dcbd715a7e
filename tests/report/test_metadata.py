"""What the demo's run left in the Dagster instance."""

import base64
import re
import shutil
from xml.etree import ElementTree

import dagster as dg
import pytest

from lgd_pipeline.orchestration.lineage import LINEAGE
from lgd_pipeline.store import dbt
from tests import harness


@pytest.fixture(scope="module")
def metadata(demo_result, tmp_path_factory):
    home = shutil.copytree(demo_result.parent / "dagster", tmp_path_factory.mktemp("ui") / "home")
    with dg.DagsterInstance.from_config(str(home)) as instance:
        events = instance.get_latest_materialization_events(instance.get_asset_keys())
    return {key.path[-1]: event.asset_materialization.metadata for key, event in events.items()}


def test_the_final_lgd_asset_has_the_reports_numbers_table_and_chart(metadata, demo_result):
    own = metadata["final_lgd"]
    images = re.findall(r"base64,([^)]+)", own["Chart: Each step's effect"].value)
    segments = harness.summary(demo_result)["segments"]
    for (name, figures), image in zip(segments.items(), images, strict=True):
        shown = f"{figures['final_lgd']:.1%}"
        assert own[f"{name}: final LGD"].value == figures["final_lgd"]
        assert shown in own["Table: Final LGD by segment"].value.replace("\\", "")
        assert shown in ElementTree.fromstring(base64.b64decode(image)).itertext()


def test_key_assets_carry_a_table_and_a_chart(metadata):
    for asset in ("recovery_curves", "long_run_average", "downturn", "rwa", "validation"):
        assert {"Table", "Chart"} <= {key.partition(":")[0] for key in metadata[asset]}, asset


def test_lineage_names_only_columns_that_exist(metadata):
    columns = {
        asset: {column.name for column in own["dagster/column_schema"].value.columns}
        for asset, own in metadata.items()
        if "dagster/column_schema" in own
    }
    assert {
        name for name, model in dbt.graph().models.items() if model.build != "tape"
    } <= columns.keys()
    for asset in LINEAGE:
        for name, parents in metadata[asset]["dagster/column_lineage"].value.deps_by_column.items():
            assert name in columns[asset]
            for parent in parents:
                assert parent.column_name in columns[parent.asset_key.path[-1]], (asset, parent)
