"""A model made of yes-or-no questions: a tree, a look-up table or a single bucket."""

from __future__ import annotations

from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from lgd_pipeline.estimation.core_model.classes import show
from lgd_pipeline.estimation.core_model.drivers import Column, Columns, Driver
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.plain_data import PlainData

_CATEGORIES_IN_A_LABEL = 12


class Question(PlainData):
    """Is the driver at most `at_most`, or one of `one_of`? With neither: is it present?"""

    driver: str
    at_most: float | None = None
    one_of: list[str] | None = None
    is_missing_yes: bool

    def ask(self, column: Column) -> np.ndarray:
        if self.one_of is not None:
            return column.is_in(self.one_of, or_missing=self.is_missing_yes)
        limit = np.inf if self.at_most is None else self.at_most
        # NaN fails every comparison.
        return ~(column.values > limit) if self.is_missing_yes else column.values <= limit


class Split(PlainData):
    question: Question
    # Positions in `Rules.nodes`.
    yes: int
    no: int


class Leaf(PlainData):
    estimate: float = Field(ge=0)
    defaults: int


class Rules(PlainData):
    family: Literal["tree", "lookup", "constant"]
    nodes: list[Split | Leaf] = Field(min_length=1)

    @model_validator(mode="after")
    def _is_a_tree(self) -> Self:
        links = [
            (parent, child)
            for parent, node in enumerate(self.nodes)
            if isinstance(node, Split)
            for child in (node.yes, node.no)
        ]
        children = sorted(child for parent, child in links if child > parent)
        if len(children) != len(links) or children != list(range(1, len(self.nodes))):
            raise ValueError("each node but the first must follow exactly one split")
        return self

    @classmethod
    def constant(cls, estimate: float, defaults: int) -> Rules:
        return cls(family="constant", nodes=[Leaf(estimate=estimate, defaults=defaults)])

    @property
    def is_continuous(self) -> bool:
        return False

    @property
    def reads(self) -> set[str]:
        return {node.question.driver for node in self.nodes if isinstance(node, Split)}

    @property
    def leaves(self) -> dict[int, Leaf]:
        """By position, in the order of the buckets: lowest estimate first."""
        found = [(at, node) for at, node in enumerate(self.nodes) if isinstance(node, Leaf)]
        return dict(sorted(found, key=lambda item: denoised(item[1].estimate)))

    def bucket(self, columns: Columns, size: int) -> np.ndarray:
        buckets = np.zeros(size, dtype=np.int64)
        numbers = {at: number for number, at in enumerate(self.leaves)}
        waiting = [(0, np.arange(size))]
        while waiting:
            at, rows = waiting.pop()
            node = self.nodes[at]
            if isinstance(node, Leaf):
                buckets[rows] = numbers[at]
            else:
                is_yes = node.question.ask(columns[node.question.driver].take(rows))
                waiting += [(node.yes, rows.compress(is_yes)), (node.no, rows.compress(~is_yes))]
        return buckets

    def estimate_of(self, bucket: np.ndarray) -> np.ndarray:
        return np.array([leaf.estimate for leaf in self.leaves.values()])[bucket]

    def estimate(self, columns: Columns, size: int) -> np.ndarray:
        return self.estimate_of(self.bucket(columns, size))

    def labels(self, drivers: list[Driver]) -> list[str]:
        paths: dict[int, list[tuple[Question, bool]]] = {0: []}
        for at, node in enumerate(self.nodes):
            if isinstance(node, Split):
                paths[node.yes] = [*paths[at], (node.question, True)]
                paths[node.no] = [*paths[at], (node.question, False)]
        return [_label(paths[at], drivers) for at in self.leaves]


def _label(path: list[tuple[Question, bool]], drivers: list[Driver]) -> str:
    conditions = []
    for driver in drivers:
        answers = [(asked, is_yes) for asked, is_yes in path if asked.driver == driver.name]
        if not answers:
            continue
        describe = _range if driver.kind == "numeric" else _categories
        present = describe(driver, answers)
        takes_missing = all(asked.is_missing_yes == is_yes for asked, is_yes in answers)
        if present is None:
            conditions.append(f"{driver.name} is missing")
        elif takes_missing and driver.is_missing_seen:
            conditions.append(f"({present} or missing)")
        else:
            conditions.append(present)
    return " and ".join(conditions) or "all"


def _range(driver: Driver, answers: list[tuple[Question, bool]]) -> str | None:
    limits = [(np.inf if q.at_most is None else q.at_most, is_yes) for q, is_yes in answers]
    above = max((limit for limit, is_yes in limits if not is_yes), default=-np.inf)
    at_most = min((limit for limit, is_yes in limits if is_yes), default=np.inf)
    return None if above >= at_most else describe_range(driver.name, above, at_most)


def describe_range(name: str, above: float, at_most: float) -> str:
    if above == -np.inf:
        return f"{name} is present" if at_most == np.inf else f"{name} ≤ {show(at_most)}"
    if at_most == np.inf:
        return f"{name} > {show(above)}"
    return f"{show(above)} < {name} ≤ {show(at_most)}"


def _categories(driver: Driver, answers: list[tuple[Question, bool]]) -> str | None:
    names = set(driver.categories)
    for question, is_yes in answers:
        asked = set(question.one_of or ())
        names = names & asked if is_yes else names - asked
    return describe_categories(driver.name, sorted(names)) if names else None


def describe_categories(name: str, categories: list[str]) -> str:
    if len(categories) == 1:
        return f"{name} = {categories[0]}"
    more = len(categories) - _CATEGORIES_IN_A_LABEL
    shown = ", ".join(categories[:_CATEGORIES_IN_A_LABEL])
    return f"{name} in {{{shown}{f' and {more} more' if more > 0 else ''}}}"
