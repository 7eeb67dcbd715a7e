"""Puts "not assessed" where a step's neutral value would pass for a measurement."""

from collections.abc import Set

from lgd_pipeline.report.chain import POINTS
from lgd_pipeline.report.columns import NOT_ASSESSED, InPart, WithoutDownturn
from lgd_pipeline.report.plot import Row
from lgd_pipeline.report.source import RWA_DOWNTURN, Data, Gap

# Each add-on's column or bridge step, with the step that estimates it.
_STEPS = {
    "downturn": "downturn",
    "indirect_cost": "indirect_costs",
    **{margin: margin for margin in ("moc_a", "moc_b", "moc_c")},
}
_COLUMNS = {name: (step, 0) for name, step in _STEPS.items() if name != "downturn"} | {
    "downturn_factor": ("downturn", 1),
    "ead": ("rwa", None),
    "rwa": ("rwa", None),
    "exposures": ("rwa", None),
}
_FROM_RWA = {"rwa", "risk_weight", "compared_rwa", "to_rwa"}


def with_gaps(name: str, data: Data, gaps: Set[Gap]) -> Data:
    if not gaps:
        return data
    return Data(data.names, [marked(name, row, gaps) for row in data.rows])


def marked(table: str, row: Row, gaps: Set[Gap]) -> Row:
    neutral = {column: _COLUMNS[column] for column in row.keys() & _COLUMNS.keys()}
    if table == "summary":
        neutral |= {
            name: (step, 0) for name, step in POINTS.items() if isinstance(row.get(name), float)
        }
    if "downturn_lgd" in row:
        neutral["downturn_lgd"] = ("downturn", row.get("calibrated_lgd"))
    if row.get("step") in _STEPS:
        neutral |= dict.fromkeys(
            row.keys() & {"lgd_change", "rwa_change"}, (_STEPS[row["step"]], 0)
        )
    if table == "moc_components":
        neutral["value"] = (f"moc_{row['category'].lower()}", None)
    changes = _without_downturn(row, gaps)
    for column, (step, unmeasured) in neutral.items():
        if (step, None) not in gaps and (step, row.get("segment")) not in gaps:
            continue
        value = row[column]
        if value is None:
            changes[column] = NOT_ASSESSED
        elif unmeasured is not None:
            # An amount's rounding error is far larger than a rate's.
            is_neutral = abs(value - unmeasured) < (1e-3 if column == "rwa_change" else 1e-10)
            changes[column] = NOT_ASSESSED if is_neutral else InPart(value)
    return row | changes if changes else row


def _without_downturn(row: Row, gaps: Set[Gap]) -> Row:
    lacking = {segment for step, segment in gaps if step == RWA_DOWNTURN}
    # A row without a segment is a total, which one such segment spoils.
    if not (row["segment"] in lacking if "segment" in row else lacking):
        return {}
    # The bridge's changes are those of single steps, of which the downturn has its own mark.
    columns = _FROM_RWA if "step" in row else _FROM_RWA | {"rwa_change"}
    return {name: WithoutDownturn(row[name]) for name in columns if type(row.get(name)) is float}
