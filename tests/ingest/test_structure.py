import ast
import pkgutil
from graphlib import TopologicalSorter
from pathlib import Path

from lgd_pipeline import ingest
from lgd_pipeline.ingest import inputs
from lgd_pipeline.settings.inputs import InputSettings


def test_every_declared_input_has_its_setting():
    declared = {module.name for module in pkgutil.iter_modules(inputs.__path__)}
    assert declared == set(InputSettings.model_fields)


def test_no_files_import_each_other_in_a_circle():
    root = Path(ingest.__file__).parent
    files = {
        ".".join(file.relative_to(root.parents[1]).with_suffix("").parts): file
        for file in root.rglob("*.py")
    }
    files = {name.removesuffix(".__init__"): file for name, file in files.items()}
    imports = {name: set() for name in files}
    for name, file in files.items():
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imports[name] |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                members = (f"{node.module}.{alias.name}" for alias in node.names)
                imports[name] |= {member if member in files else node.module for member in members}
    # The catalogue imports these by the names of the settings.
    imports["lgd_pipeline.ingest.catalogue"] |= {
        f"{inputs.__name__}.{name}" for name in InputSettings.model_fields
    }
    TopologicalSorter(imports).prepare()
