"""Checks one SQL expression of the user's, and works out how it reads each cell.

Only DuckDB's parser sees the user's text. What runs is written anew from the checked tree.
"""

import copy
import hashlib
import json
import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import duckdb

from lgd_pipeline.ingest.shaping.vocabulary import CASTS, CHOOSERS, FUNCTIONS, Reading

Node = dict[str, Any]

_EQUALITIES = re.compile(r"COMPARE_(EQUAL|NOTEQUAL|(NOT_)?IN|(NOT_)?DISTINCT_FROM)")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
# DuckDB divides by zero to infinity or NaN, and either would pass a comparison unseen.
_DIVISOR = "CASE WHEN x = 0 THEN CAST('zero' AS DOUBLE) ELSE x END"


class ExpressionError(ValueError):
    """Says what is wrong, but not in which setting."""


@dataclass(frozen=True)
class Operand:
    """A column of the file, as an expression reads it."""

    header: str
    reading: Reading

    @property
    def name(self) -> str:
        return f"{self.reading}_{hashlib.sha256(self.header.encode()).hexdigest()[:12]}"


@dataclass(frozen=True)
class Expression:
    # Over the names of the operands.
    sql: str
    operands: tuple[Operand, ...]
    # Each text that an operand is tested for.
    words: tuple[tuple[Operand, str], ...]


@lru_cache(maxsize=256)
def parse(text: str, result: Reading) -> Expression:
    with duckdb.connect(config={"enable_external_access": False, "threads": 1}) as con:
        tree = _tree(con, text)
        walk = _Walk(_selected(_tree(con, _DIVISOR)), "id" if result == "id" else "text")
        walk.visit(_selected(tree), result)
        sql = con.execute("SELECT json_deserialize_sql(?)", [json.dumps(tree)]).fetchall()[0][0]
    operands = tuple(dict.fromkeys(walk.operands))
    return Expression(f"({sql.removeprefix('SELECT ')})", operands, tuple(walk.words))


def _tree(con: duckdb.DuckDBPyConnection, text: str) -> Node:
    def parsed(expression: str) -> Any:
        found = con.execute("SELECT json_serialize_sql(?)", [f"SELECT {expression}"]).fetchall()
        return json.loads(found[0][0])

    def clauses(tree: Node) -> Node:
        node = tree["statements"][0]["node"]
        return node | {"select_list": len(node.get("select_list", ()))}

    tree = parsed(text)
    if tree["error"]:
        cause = tree["error_message"].partition("\n")[0]
        raise ExpressionError(f"it is not a SQL expression ({cause})")
    is_alone = len(tree["statements"]) == 1 and clauses(tree) == clauses(parsed("1"))
    # "lent repaid" parses as lent under another name.
    if not is_alone or _selected(tree).get("alias"):
        raise ExpressionError("it must be one expression, with nothing after it")
    return tree


def _selected(tree: Node) -> Node:
    return tree["statements"][0]["node"]["select_list"][0]


class _Walk:
    """Renames each column of a tree after the operand that it stands for."""

    def __init__(self, divisor: Node, text: Reading) -> None:
        self._divisor, self._text = divisor, text
        self.operands: list[Operand] = []
        self.words: list[tuple[Operand, str]] = []

    def visit(self, node: Node, wanted: Reading) -> None:
        parts, name = _parts(node), _name(node)
        if node["class"] == "CONSTANT":
            return
        if node["class"] == "COLUMN_REF":
            self._column(node, wanted)
        elif node["class"] == "CAST" and name in CASTS and not node["try_cast"]:
            self.visit(node["child"], CASTS[name])
        elif node["class"] == "CASE" or name in CHOOSERS or name == "if":
            choices = _choices(node)
            self._all([part for part in parts if not any(part is c for c in choices)], "flag")
            self._all(choices, _shared(choices, wanted) if _is_open(wanted) else wanted)
        elif node["type"].startswith("COMPARE_") and node["class"] != "SUBQUERY":
            self._comparison(node, parts)
        elif node["class"] == "CONJUNCTION" or name == "not":
            self._all(parts, "flag")
        elif name in ("is_null", "is_not_null"):
            self._all(parts, "text")
        elif name in ("+", "-"):
            self.visit(parts[0], "date" if "date" in (wanted, _result(node)) else "quantity")
            self._all(parts[1:], "quantity")
        elif node["class"] == "FUNCTION" and name in FUNCTIONS:
            self._function(name, parts)
        else:
            what = "try_cast" if node.get("try_cast") else name or node["class"].lower()
            raise ExpressionError(
                f"{what} is not allowed, as an expression works on the cells of one row alone "
                "and may hide no fault. See docs/shaping.md for what it can use"
            )

    def _all(self, nodes: list[Node], wanted: Reading) -> None:
        for node in nodes:
            self.visit(node, wanted)

    def _column(self, node: Node, wanted: Reading) -> None:
        if len(node["column_names"]) > 1:
            name = ".".join(node["column_names"])
            raise ExpressionError(f'a header with a dot needs double quotes: "{name}"')
        operand = Operand(node["column_names"][0], self._text if wanted == "text" else wanted)
        self.operands.append(operand)
        node["column_names"] = [operand.name]

    def _comparison(self, node: Node, parts: list[Node]) -> None:
        reading = _shared(parts, "any")
        texts = [text for part in parts if (text := _string(part)) is not None]
        if texts and all(map(_ISO_DATE.fullmatch, texts)):
            reading = "date"
        # As text, '9' is above '10', and '31.01.2020' after '01.02.2020'.
        elif reading == "text" and not _EQUALITIES.fullmatch(node["type"]):
            reading = "any"
        for part in parts:
            self.visit(part, reading)
            if reading == "text" and part["class"] == "COLUMN_REF":
                self.words += [(self.operands[-1], text) for text in texts]

    def _function(self, name: str, parts: list[Node]) -> None:
        readings = FUNCTIONS[name][0]
        for i, part in enumerate(parts):
            self.visit(part, readings[min(i, len(readings) - 1)])
        if name in ("/", "//", "%") and len(parts) == 2:
            guarded = copy.deepcopy(self._divisor)
            guarded["else_expr"] = guarded["case_checks"][0]["when_expr"]["left"] = dict(parts[1])
            parts[1].clear()
            parts[1].update(guarded)


def _name(node: Node) -> str:
    match node["class"]:
        case "FUNCTION":
            has_clause = node.get("filter") or node["order_bys"].get("orders") or node["distinct"]
            name = ".".join(node["qualified_name"]["path"]).lower()
            return f"{name} with a clause" if has_clause else name
        case "CAST":
            return str(node["type_expr"].get("type_name", "")).lower()
        case "OPERATOR":
            return node["type"].removeprefix("OPERATOR_").lower()
    return ""


def _parts(node: Node) -> list[Node]:
    sides = ("left", "right", "input", "lower", "upper", "else_expr")
    return [
        *(argument["expression"] for argument in node.get("arguments", ())),
        *(
            check[key]
            for check in node.get("case_checks", ())
            for key in ("when_expr", "then_expr")
        ),
        *node.get("children", ()),
        *(node[side] for side in sides if side in node),
    ]


def _choices(node: Node) -> list[Node]:
    """The parts of a CASE, an if or a coalesce that can become its value."""
    if node["class"] == "CASE":
        return [*(check["then_expr"] for check in node["case_checks"]), node["else_expr"]]
    return _parts(node)[1:] if _name(node) == "if" else _parts(node)


def _string(node: Node) -> str | None:
    is_string = node["class"] == "CONSTANT" and node["literal"]["kind"] == "STRING"
    return node["literal"].get("text", "") if is_string else None


def _is_open(reading: Reading) -> bool:
    return reading in ("any", "quantity")


def _shared(nodes: list[Node], otherwise: Reading) -> Reading:
    """The reading of values that stand side by side. Text is the weakest sign of one."""
    results = {_result(node) for node in nodes}
    ranked: tuple[Reading, ...] = ("date", "number", "flag", "quantity", "text")
    return next((reading for reading in ranked if reading in results), otherwise)


def _result(node: Node) -> Reading:
    """What a node gives, as far as that shows without the file."""
    name = _name(node)
    if node["class"] == "CONSTANT":
        kinds: dict[str, Reading] = {"STRING": "text", "BOOLEAN": "flag"}
        kinds |= {"INTEGER": "number", "NUMERIC": "number"}
        return kinds.get(node["literal"]["kind"], "any")
    if node["class"] == "CAST":
        return CASTS.get(name, "any")
    if node["class"] == "CASE" or name in CHOOSERS or name == "if":
        return _shared(_choices(node), "any")
    if name in ("+", "-"):
        parts = _parts(node)
        if len(parts) == 1:
            return "number"
        return "date" if _name(parts[1]).startswith("to_") else "quantity"
    return FUNCTIONS[name][1] if name in FUNCTIONS else "any"
