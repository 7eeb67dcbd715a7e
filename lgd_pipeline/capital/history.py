"""Whether the model rests on as many years of defaults as each exposure class needs."""

from collections.abc import Mapping

import pandas as pd

from lgd_pipeline.capital.outputs import MAY_USE_OWN_LGD
from lgd_pipeline.capital.rules import Rules
from lgd_pipeline.evidence import NOT_ASKED, Evidence, Finding, NotAssessed


def check_years(years: Mapping[str, float | None], impact: pd.DataFrame, rules: Rules) -> Evidence:
    """`years` is by the model's segments, and None for a model that did not record them."""
    least = {
        "corporate": rules.min_history_years_corporate,
        "retail": rules.min_history_years_retail,
    }
    evidence, check = Evidence(), MAY_USE_OWN_LGD.name
    if not any(least.values()) and rules.is_own_lgd_allowed_financial:
        evidence.skipped_checks[check] = NOT_ASKED
    kind = impact["exposure_class"].where(impact["exposure_class"] == "corporate", "retail")
    for (segment, name), own in impact.groupby([impact["segment"], kind]):
        if segment not in years or (needed := least[name]) is None:
            continue
        if (held := years[segment]) is None:
            reason = "The approved model does not record its years of data. Recalibrate it."
            evidence.not_assessed.append(NotAssessed("years_of_data", reason, segment))
            evidence.skipped_checks[check] = reason
        elif held < needed:
            message = (
                f"The model's defaults span {held:.1f} years, and its {name} exposures need "
                f"{needed:g}. Add older defaults, then fit or recalibrate."
            )
            count, ead = int(own["exposures"].sum()), float(own["ead"].sum())
            evidence.findings.append(
                Finding("too_few_years_for_class", message, "warning", segment, count, ead, check)
            )
    return evidence
