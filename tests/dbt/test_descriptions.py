"""Every column in a store is described in the dbt project, and nothing else is.

A name such as `<method>_value` describes one column per method. A placeholder must stand for the
same words wherever it appears, so a stray column cannot hide behind one.
"""

import re

import duckdb

from lgd_pipeline.store import dbt

PLACEHOLDER = re.compile(r"<\w+>")


def mismatches(built, described):
    """Both arguments give the names of the columns, by table."""
    problems, meanings = [], {}
    for table, names in described.items():
        left = set(built[table]) - set(names)
        for name in names:
            if placeholder := PLACEHOLDER.search(name):
                pattern = re.compile(name.replace(placeholder[0], r"(\w+)"))
                found = [match for column in left if (match := pattern.fullmatch(column))]
                left -= {match[0] for match in found}
                words = sorted(match[1] for match in found)
                meanings.setdefault(placeholder[0], {})[f"{table}.{name}"] = words
                is_built = bool(found)
            else:
                is_built = name in built[table]
            if not is_built:
                problems.append(f"{table}.{name} is described but not built")
        problems += [f"{table}.{column} is not described" for column in sorted(left)]
    for placeholder, uses in meanings.items():
        if len(set(map(tuple, uses.values()))) > 1:
            problems.append(f"{placeholder} stands for different words: {uses}")
    return problems


def test_every_column_is_described_and_no_description_is_stale(tape_result):
    manifest = dbt.manifest_json()
    models = [node for node in manifest["nodes"].values() if node["name"] in dbt.model_names()]
    built, described = {}, {}
    store = tape_result.parent / "work" / tape_result.name / "lgd.duckdb"
    with duckdb.connect(store, read_only=True) as con:
        for table in (*models, *manifest["sources"].values()):
            name = table["name"]
            assert table["description"].strip(), f"{name} is not described"
            built[name] = con.sql(f"from {table['relation_name']}").columns
            described[name] = [c for c, each in table["columns"].items() if each["description"]]
    assert mismatches(built, described) == []


def test_every_doc_block_is_used():
    yaml = "".join(file.read_text() for file in dbt.PROJECT.glob("models/**/*.yml"))
    blocks = {doc["name"] for doc in dbt.manifest_json()["docs"].values()} - {"__overview__"}
    assert blocks == set(re.findall(r"""doc\(["'](\w+)""", yaml))


def test_a_new_method_needs_no_description_but_any_other_column_does():
    described = {"flows": ["id", "<method>_value"], "weights": ["<method>_weight"]}
    built = {"flows": ["id", "mrr_value", "new_value"], "weights": ["mrr_weight", "new_weight"]}
    assert mismatches(built, described) == []

    renamed = built | {"flows": ["key", "mrr_value", "new_value"]}
    assert mismatches(renamed, described) == [
        "flows.id is described but not built",
        "flows.key is not described",
    ]
    stray = built | {"flows": [*built["flows"], "total_value"]}
    [problem] = mismatches(stray, described)
    assert "total" in problem
