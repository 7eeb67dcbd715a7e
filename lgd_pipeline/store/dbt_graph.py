"""What a run does with each node of the dbt project, worked out from dbt's manifest.json."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from graphlib import TopologicalSorter
from pathlib import PurePath
from typing import Any

from lgd_pipeline.errors import LgdError

# A run's dbt builds, in order, each under the Python step that writes its sources.
BUILD_AFTER = {
    "snapshots": "tape",
    "inputs": "workouts",
    "pools": "pools",
    "completion_tables": "forecasts",
}
_BUILDS = list(BUILD_AFTER.values())
# A book without a tape skips the first build, so a node that reads nothing of ours has the next.
_FIRST_FOR_ALL = BUILD_AFTER["inputs"]

_OUTSIDE = re.compile(
    r"\b(read_\w+|\w+_scan|env_var|getenv|now|today|random)\s*\(|\b(from|join)\s+['\"]"
    r"|\b(current_date|current_timestamp|run_started_at)\b",
    re.IGNORECASE,
)

_ManifestNode = Mapping[str, Any]


@dataclass(frozen=True)
class Node:
    name: str
    # A dbt selector for this node alone. Its bare name would also select a folder of that name.
    selector: str
    # The models it reads, and the steps that write the sources it reads.
    reads: list[str]
    # The models and sources themselves. A source from outside has its whole dbt name.
    relations: list[str]
    # The first build by which all that it reads exists.
    build: str
    # Whether its SQL reads what no `ref` or `source` declares: a file, the clock, the environment.
    reads_outside: bool


@dataclass(frozen=True)
class Model(Node):
    """A model, seed or snapshot: anything that leaves a table or a view in the store."""

    is_table: bool


@dataclass(frozen=True)
class DataTest(Node):
    # The model whose check it is.
    model: str
    # The model whose rows it tests. That is `model`, unless it is ephemeral or built earlier.
    subject: str
    description: str
    is_blocking: bool


class Graph:
    def __init__(self, manifest: Mapping[str, Any]) -> None:
        self._manifest_nodes: dict[str, _ManifestNode] = manifest["nodes"] | manifest["sources"]
        nodes = sorted(manifest["nodes"].values(), key=lambda node: node["name"])
        self._builds: dict[str, str] = {}
        self._built = [node for node in nodes if _is_built(node)]
        _refuse_versions(self._built)
        self.models = {node["name"]: self._model(node) for node in self._built}
        ours = [each["name"] for each in manifest["sources"].values() if _writer(each)]
        self.relations = [*self.models, *ours]
        self.tests = {
            node["name"]: self._test(node) for node in nodes if node["resource_type"] == "test"
        }

    def in_order(self, names: Collection[str]) -> list[str]:
        """These models, each after those that it reads."""
        order = TopologicalSorter({name: model.reads for name, model in self.models.items()})
        return [name for name in order.static_order() if name in names]

    def _model(self, node: _ManifestNode) -> Model:
        is_table = node["config"]["materialized"] == "table"
        return Model(**self._node_fields(node), is_table=is_table)

    def _test(self, node: _ManifestNode) -> DataTest:
        model = self._checked_model(node)
        declared_on = self._manifest_nodes.get(node.get("attached_node", ""))
        return DataTest(
            **self._node_fields(node),
            model=model,
            subject=declared_on["name"] if declared_on else model,
            description=_test_description(node),
            is_blocking=node["config"]["severity"].lower() == "error",
        )

    def _node_fields(self, node: _ManifestNode) -> dict[str, Any]:
        parents = self._parents(node)
        names = [_writer(each) if _is_source(each) else each["name"] for each in parents]
        return {
            "name": node["name"],
            "selector": f"fqn:{node['name']},file:{PurePath(node['original_file_path']).name}",
            "reads": sorted({name for name in names if name}),
            "relations": sorted(
                {
                    each["name"] if name else each["unique_id"]
                    for each, name in zip(parents, names, strict=True)
                }
            ),
            "build": self._build(node),
            "reads_outside": self._reads_outside(node),
        }

    def _reads_outside(self, node: _ManifestNode) -> bool:
        parents = (self._manifest_nodes[key] for key in node["depends_on"].get("nodes", []))
        ephemeral = [each for each in parents if not (_is_source(each) or _is_built(each))]
        is_outside = any(map(_OUTSIDE.search, _sql_of(node)))
        return is_outside or any(map(self._reads_outside, ephemeral))

    def _parents(self, node: _ManifestNode) -> list[_ManifestNode]:
        """An ephemeral model is never built, so what it reads stands in for it."""
        parents = []
        for key in node["depends_on"].get("nodes", []):
            parent = self._manifest_nodes[key]
            is_stored = _is_source(parent) or _is_built(parent)
            parents += [parent] if is_stored else self._parents(parent)
        return parents

    def _build(self, node: _ManifestNode) -> str:
        if _is_source(node):
            writer = _writer(node)
            return BUILD_AFTER[writer] if writer else _FIRST_FOR_ALL
        key = node["unique_id"]
        if key not in self._builds:
            builds = map(self._build, self._parents(node))
            self._builds[key] = max(builds, key=_BUILDS.index, default=_FIRST_FOR_ALL)
        return self._builds[key]

    def _checked_model(self, test: _ManifestNode) -> str:
        """A model of the build in which the test can run, as close to the test as there is one."""
        parents = self._parents(test)
        declared_on = [each for each in parents if each["unique_id"] == test.get("attached_node")]
        sources = [each for each in parents if _is_source(each)]
        readers = [
            model for model in self._built if any(each in sources for each in self._parents(model))
        ]
        return next(
            each["name"]
            for each in (*declared_on, *parents, *readers, *self._built)
            if _is_built(each) and self._build(each) == self._build(test)
        )


def _sql_of(node: _ManifestNode) -> list[str]:
    """Its own, its hooks', and what a generic test is handed."""
    config = node["config"]
    hooks = [hook["sql"] for when in ("pre-hook", "post-hook") for hook in config.get(when, [])]
    arguments = (node.get("test_metadata") or {}).get("kwargs", {}).values()
    return [node["raw_code"], *hooks, config.get("where") or "", *map(str, arguments)]


def _is_source(node: _ManifestNode) -> bool:
    return node["resource_type"] == "source"


def _is_built(node: _ManifestNode) -> bool:
    is_relation = node["resource_type"] in ("model", "seed", "snapshot")
    return is_relation and node["config"]["materialized"] != "ephemeral"


def _writer(source: _ManifestNode) -> str | None:
    """The step that writes a source. One that comes from outside the pipeline has none."""
    key = source["config"].get("meta", {}).get("dagster", {}).get("asset_key")
    if key and key[0] not in BUILD_AFTER:
        raise LgdError(
            f"The dbt source {source['name']} names the step {key[0]}, which no dbt build follows. "
            f"Its asset_key must be one of {', '.join(BUILD_AFTER)}."
        )
    return key[0] if key else None


def _test_description(test: _ManifestNode) -> str:
    if test.get("description"):
        return test["description"]
    generic = test.get("test_metadata")
    if not generic:
        return f"The query in {test['original_file_path']} finds no row."
    if generic["name"] == "holds":
        return f"On every row: `{' '.join(generic['kwargs']['condition'].split())}`"
    column = f" of `{test['column_name']}`" if test.get("column_name") else ""
    return f"dbt's `{generic['name']}` test{column}."


def _refuse_versions(models: list[_ManifestNode]) -> None:
    for model in models:
        if model.get("version") is not None:
            raise LgdError(
                f"{model['original_file_path']}: the dbt model {model['name']} has versions, but "
                "a model's name is its asset key. Give each version a name of its own."
            )
