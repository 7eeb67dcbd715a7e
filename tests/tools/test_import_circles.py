"""No file of the product imports itself by way of others.

import-linter's contracts judge whole packages, and miss a circle between a package's `__init__.py`
and one of its own files.
"""

import grimp
import pytest


def circles(package):
    """The shortest circle through each import that is on one.

    Imports inside functions and under TYPE_CHECKING count like any other.
    """
    graph = grimp.build_graph(package, cache_dir=None)
    found = set()
    for module in graph.modules:
        for imported in graph.find_modules_directly_imported_by(module) - {module}:
            if way_back := graph.find_shortest_chain(imported, module):
                start = way_back.index(min(way_back))
                found.add(" -> ".join([*way_back[start:], *way_back[: start + 1]]))
    return sorted(found)


def test_the_product_has_no_import_circle():
    found = circles("lgd_pipeline")
    assert not found, "\n".join(["Import circles:", *found])


@pytest.mark.parametrize(
    ("last_file", "expected"),
    [
        ("import json", []),
        ("from made_up import a", ["made_up.a -> made_up.b -> made_up.c -> made_up.a"]),
        ("def late():\n    from . import b", ["made_up.b -> made_up.c -> made_up.b"]),
        (
            "from typing import TYPE_CHECKING\nif TYPE_CHECKING:\n    import made_up.b",
            ["made_up.b -> made_up.c -> made_up.b"],
        ),
        ("from made_up import NAME", ["made_up -> made_up.c -> made_up"]),
    ],
)
def test_a_planted_circle_is_found(tmp_path, monkeypatch, last_file, expected):
    files = {
        "__init__": "from made_up import c\nNAME = 1",
        "a": "from made_up import b",
        "b": "from made_up import c",
        "c": last_file,
    }
    (tmp_path / "made_up").mkdir()
    for name, text in files.items():
        (tmp_path / "made_up" / f"{name}.py").write_text(text + "\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert circles("made_up") == expected
