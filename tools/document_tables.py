"""Writes docs/tables.md from the chapters' declarations: `python -m tools.document_tables`."""

from pathlib import Path

from lgd_pipeline.steps.sequence import ESTIMATING

PAGE = Path(__file__).parents[1] / "docs" / "tables.md"
_TYPES = {"float": "number", "Int": "integer", "str": "text", "bool": "flag", "date": "date"}
_OPENING = """\
# Published tables

These are the files of `tables/` in a [result](results.md), under the asset that makes each. Rates
are fractions. A step that takes its estimate from an approved model leaves its tables out.
This page is written from the code's declarations by `python -m tools.document_tables`.
"""


def render() -> str:
    lines = [_OPENING]
    for step in ESTIMATING:
        if step.outputs.tables:
            lines.append(f"## {step.name}\n")
        for table in step.outputs.tables:
            lines += [f"### {table.name}.parquet\n", f"{table.grain}\n"]
            lines += ["| Column | Type | Meaning |", "|---|---|---|"]
            for name, column in table.columns.items():
                kind = next(word for key, word in _TYPES.items() if column.dtype.startswith(key))
                lines.append(f"| `{name}` | {kind} | {column.meaning} |")
            lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(render(), encoding="utf-8")
