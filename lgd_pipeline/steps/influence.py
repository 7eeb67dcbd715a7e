"""The warnings about the defaults behind the LRA, with those defaults listed."""

import pandas as pd

from lgd_pipeline.estimation.reference_data.influence import Cause, find_causes
from lgd_pipeline.evidence import Evidence, ListedFinding
from lgd_pipeline.steps.queries import list_rows
from lgd_pipeline.steps.run import Run

# The ids go into the query, and a listing holds no more.
_MAX_IDS = 10_000


def listed_causes(run: Run, defaults: pd.DataFrame) -> Evidence:
    evidence = Evidence()
    for cause in find_causes(defaults):
        own, code = _listed(run, cause), cause.finding.code
        evidence.findings += own.findings
        # Segments with the same fault share its file.
        evidence.rows[code] = pd.concat([evidence.rows.get(code), own.rows[code]])
    return evidence


def _listed(run: Run, cause: Cause) -> Evidence:
    lgd = cause.defaults.head(_MAX_IDS).set_index("workout_id")["completed_lgd"]
    ids = ", ".join(f"{each:d}" for each in lgd.index)
    sql = (
        "select row_id, workout_id, account_id, segment, default_date, status, ead, costs "
        "from workouts join realised_lgd using (workout_id) "
        f"where rewind_months = 0 and workout_id in ({ids})"
    )
    evidence = list_rows(run, [ListedFinding(cause.finding, "defaults", sql)], run.engine.read)
    rows = evidence.rows[cause.finding.code]
    rows["completed_lgd"] = rows.pop("workout_id").map(lgd)
    return evidence
