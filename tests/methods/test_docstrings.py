"""`help()` explains every public formula, and its examples run."""

import doctest
import importlib
import inspect
import re
from pathlib import Path

import pytest

from tools.compare_release.probe import documented_formulas

DOCUMENTED = documented_formulas((Path(__file__).parents[2] / "docs/library.md").read_text("utf-8"))
MODULES = [importlib.import_module(name) for name in DOCUMENTED]
EXPORTED = [getattr(module, name) for module in MODULES for name in module.__all__]
CLASSES = [each for each in EXPORTED if inspect.isclass(each)]
FUNCTIONS = [each for each in EXPORTED if inspect.isfunction(each)] + [
    method
    for each in CLASSES
    for name, method in inspect.getmembers(each, inspect.isfunction)
    if not name.startswith("_")
]


def explained(thing, heading):
    """The names that have an entry under a heading of the docstring, in order."""
    section = re.search(rf"^{heading}:\n((?:    .*\n?)+)", inspect.getdoc(thing), re.MULTILINE)
    return re.findall(r"^    (\w+): \S", section[1], re.MULTILINE) if section else []


@pytest.mark.parametrize("module", MODULES, ids=DOCUMENTED)
def test_the_library_page_lists_what_the_module_exports(module):
    functions = [name for name in module.__all__ if inspect.isfunction(getattr(module, name))]
    assert sorted(DOCUMENTED[module.__name__]) == sorted(functions)


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda each: each.__qualname__)
def test_a_formula_explains_each_argument_and_its_result(function):
    arguments = [name for name in inspect.signature(function).parameters if name != "self"]
    assert explained(function, "Args") == arguments
    assert "\nReturns:\n" in inspect.getdoc(function)


@pytest.mark.parametrize("result", CLASSES, ids=lambda each: each.__name__)
def test_a_result_explains_each_field(result):
    assert explained(result, "Attributes") == list(inspect.signature(result).parameters)


@pytest.mark.parametrize("module", MODULES, ids=DOCUMENTED)
def test_the_examples_run(module):
    outcome = doctest.testmod(module, verbose=False)
    assert outcome.attempted > 0
    assert outcome.failed == 0
