"""Each default's loss to date, with what its age makes of it."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from lgd_pipeline.estimation.equal_age.outputs import RECOVERY_PATTERN, RESTS_ON_OBSERVATION
from lgd_pipeline.estimation.equal_age.pattern import Pattern
from lgd_pipeline.estimation.samples import segments
from lgd_pipeline.evidence import Evidence, Finding

_AT_AN_AGE = ("loss_to_date", "maturity", "age_scale")
COLUMNS = (*_AT_AN_AGE, *(f"matched_{name}" for name in _AT_AN_AGE), "is_settled")
# With more of the out-of-time sample open, forecasts decide its tests.
_MOST_OPEN = 0.25


def observe(
    defaults: pd.DataFrame, losses: pd.DataFrame, patterns: Mapping[str, Pattern]
) -> tuple[pd.DataFrame, Evidence]:
    """`losses` holds the rows of the SQL model losses_to_date, in the order of `defaults`."""
    columns = {name: np.empty(len(defaults)) for name in COLUMNS}
    for segment in segments(defaults):
        pattern, at = patterns[segment.name], segment.positions
        for prefix, age in (("", "age_months"), ("matched_", "matched_months")):
            months = losses[age].to_numpy()[at]
            columns[f"{prefix}maturity"][at] = pattern.maturity_at(months, segment.column("bucket"))
            columns[f"{prefix}age_scale"][at] = np.array(pattern.age_scale)[months]
        columns["is_settled"][at] = losses["age_months"].to_numpy()[at] >= pattern.settled_months
    observed = pd.DataFrame(columns, copy=False).assign(
        loss_to_date=losses["loss_to_date"],
        matched_loss_to_date=losses["matched_loss"],
        is_settled=columns["is_settled"] > 0,
    )
    evidence = Evidence(headline={"settled share": float(observed["is_settled"].mean())})
    evidence.add(RECOVERY_PATTERN, _pattern_rows(patterns))
    return observed, evidence


def forecasts_as_outcomes(defaults: pd.DataFrame) -> tuple[pd.DataFrame, Evidence]:
    """The papers' way: a completed LGD counts as observed, and nothing depends on age."""
    lgd = defaults["completed_lgd"]
    observed = pd.DataFrame(1.0, defaults.index, list(COLUMNS)).assign(
        loss_to_date=lgd, matched_loss_to_date=lgd, is_settled=True
    )
    evidence = Evidence(headline={"settled share": "not assessed"})
    evidence.add(RECOVERY_PATTERN, [])
    for segment in segments(defaults):
        if (share := segment.open_share(segment.sample("out_of_time"))) > _MOST_OPEN:
            message = (
                f"{share:.0%} of the out-of-time defaults are open, and the papers' estimators "
                "take their forecasts for outcomes. MoC B and the tests on that sample measure the "
                'completion method more than the model. Set estimators = "corrected".'
            )
            check = RESTS_ON_OBSERVATION.name
            evidence.findings.append(
                Finding("forecasts_as_outcomes", message, segment=segment.name, check=check)
            )
    return observed, evidence


def _pattern_rows(patterns: Mapping[str, Pattern]) -> Iterator[dict[str, object]]:
    for name, pattern in patterns.items():
        for bucket, shares in enumerate(pattern.maturity):
            for month, share in enumerate(shares):
                yield {
                    "segment": name,
                    "bucket": bucket,
                    "month_in_default": month,
                    "maturity": share,
                }
