"""A row rule, and the rows that break it."""

from dataclasses import dataclass

from lgd_pipeline.ingest.rules.queries import Runner, count_where, first_row


@dataclass(frozen=True)
class Rule:
    code: str
    column: str
    # True for a row that breaks the rule.
    condition: str
    fault: str
    remedy: str
    # A structural fault casts doubt on the whole column, so its rows cannot be set aside.
    is_structural: bool = False
    # SQL for the value to quote, where that is not the column.
    value: str | None = None


@dataclass(frozen=True)
class Breach:
    name: str
    rule: Rule
    count: int
    amount: float | None
    # A query for the rows concerned.
    rows: str


def find_breaches(
    run: Runner, name: str, rows: str, rules: list[Rule], amount: str | None = None
) -> tuple[int, list[Breach]]:
    """The number of rows in the query, and the rules that some of them break."""
    counts = {f"rule_{i}": count_where(rule.condition) for i, rule in enumerate(rules)}
    found = first_row(run, rows, {"n": "count(*)"} | counts)
    broken = [(rule, found[f"rule_{i}"]) for i, rule in enumerate(rules) if found[f"rule_{i}"]]
    return found["n"], [breach(run, name, rows, rule, count, amount) for rule, count in broken]


def breach(run: Runner, name: str, rows: str, rule: Rule, count: int, amount: str | None) -> Breach:
    concerned = f"SELECT * FROM ({rows}) AS t WHERE {rule.condition}"
    total = first_row(run, concerned, {"total": f"sum({amount})"})["total"] if amount else None
    return Breach(name, rule, count, None if total is None else round(total, 6), concerned)
