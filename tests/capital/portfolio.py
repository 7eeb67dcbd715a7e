"""Small portfolios and settings for the tests of downturn, capital and the PD-LGD link."""

from pathlib import Path

import numpy as np
import pandas as pd

from lgd_pipeline.capital import Assessment, load_regulation
from lgd_pipeline.settings import parse_settings

CLASSES = ["mortgage", "qrre", "other_retail", "corporate"]
PLAIN = {
    "segment": "a",
    "exposure_class": "other_retail",
    "ead": 100.0,
    "pd": 0.01,
    "is_defaulted": False,
    "is_scored": True,
    "is_revolver": None,
    "is_large_financial": None,
    "collateral_type": None,
    "bucket": 0,
    "calibrated_lgd": 0.45,
} | dict.fromkeys(["indirect_cost", "moc_a", "moc_b", "moc_c"], 0.0)
EMPTY = ["current_lgd", "maturity_years", "turnover_eur_m", "financial_collateral"]
EMPTY += ["collateral_value", "months_in_default"]


def settings_of(**sections):
    inputs = {"defaults": {"path": "defaults.csv"}, "cashflows": {"path": "cashflows.csv"}}
    return parse_settings({"inputs": inputs} | sections, Path("lgd.toml"))


def exposures(**columns):
    """As many exposures as the longest column given, scored as the pipeline scores them."""
    size = max((len(v) for v in columns.values() if np.ndim(v)), default=1)
    frame = pd.DataFrame(PLAIN | dict.fromkeys(EMPTY, np.nan) | columns, index=range(size))
    frame["account_id"] = "A" + frame.index.astype(str)
    if "downturn_lgd" not in frame:
        frame["downturn_lgd"] = frame["calibrated_lgd"]
    margin = frame["moc_a"] + frame["moc_b"] + frame["moc_c"]
    frame["final_lgd"] = (frame["downturn_lgd"] + frame["indirect_cost"]) * (1 + margin)
    frame["elbe"] = (frame["calibrated_lgd"] + frame["indirect_cost"]).where(frame["is_defaulted"])
    return frame.astype(
        dict.fromkeys(["segment", "exposure_class", "collateral_type"], "category")
        | dict.fromkeys(["is_revolver", "is_large_financial"], "boolean")
    )


def random_exposures(seed, size=400):
    rng = np.random.default_rng(seed)

    def with_gaps(values):
        return np.where(rng.random(size) < 0.3, np.nan, values)

    lgd = rng.uniform(0, 1.1, size) ** 2
    return exposures(
        segment=rng.choice(["a", "b", "c"], size),
        exposure_class=rng.choice(CLASSES, size),
        ead=rng.choice([0, 50, 100, 1e5], size),
        pd=10 ** rng.uniform(-4.5, -0.7, size),
        is_defaulted=rng.random(size) < 0.1,
        calibrated_lgd=lgd,
        downturn_lgd=lgd * rng.uniform(1, 1.4, size),
        indirect_cost=0.02,
        moc_a=0.03,
        moc_b=0.05,
        moc_c=0.01,
        current_lgd=with_gaps(rng.random(size)),
        maturity_years=with_gaps(rng.uniform(0, 8, size)),
        turnover_eur_m=with_gaps(rng.uniform(0, 80, size)),
        is_revolver=rng.choice([True, False, None], size),
        is_large_financial=rng.choice([True, False, None], size),
        financial_collateral=with_gaps(rng.uniform(0, 70, size)),
        collateral_type=rng.choice(["financial", "property", "other_physical", None], size),
        collateral_value=with_gaps(rng.uniform(0, 200, size)),
    )


def assess(*batches, gammas=None, links=None, **sections):
    settings = settings_of(**sections)
    assessment = Assessment(load_regulation(settings), settings, gammas or {}, links or {})
    rows = [assessment.add(batch) for batch in batches]
    return pd.concat(rows) if rows else None, assessment.evidence()


def findings_of(evidence):
    return {finding.code: finding for finding in evidence.findings}
