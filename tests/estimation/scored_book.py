"""A seeded book with a known truth, scored by a stand-in core, for calibration and validation."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from lgd_pipeline.settings import parse_settings


@dataclass
class StandIn:
    buckets: int = 5
    is_continuous: bool = True
    is_ordered: bool = False

    @property
    def bucket_labels(self):
        return [f"bucket {number}" for number in range(self.buckets)]


def configured(**sections):
    inputs = {"defaults": {"path": "d.csv"}, "cashflows": {"path": "c.csv"}}
    return parse_settings({"inputs": inputs, **sections}, Path("lgd.toml"))


def true_lgd(ltv):
    return 0.1 + 0.7 * np.asarray(ltv)


def frame(completed_lgd, core_lgd=0.5, bucket=0, sample="train", segment="all", **columns):
    defaults = pd.DataFrame({"completed_lgd": np.asarray(completed_lgd, float)}).assign(
        **{
            "segment": segment,
            "account_key": np.arange(len(completed_lgd)),
            "default_date": pd.Timestamp("2020-01-31"),
            "months_observed": 60,
            "ead": 100.0,
            "exposure": 100.0,
            "status": "written_off",
            "sample": sample,
            "is_flagged": False,
            "is_in_downturn": False,
            "core_lgd": np.asarray(core_lgd, float),
            "calibrated_lgd": np.asarray(core_lgd, float),
            "final_lgd": 1.1 * np.asarray(core_lgd, float),
            "bucket": bucket,
        }
        | columns
    )
    return as_final(defaults.astype(dict.fromkeys(["segment", "status", "sample"], "category")))


def as_final(defaults):
    """Every outcome is final, so the age of a default makes no difference."""
    final = {"loss_to_date": defaults.completed_lgd, "maturity": 1.0, "age_scale": 1.0}
    matched = {f"matched_{name}": value for name, value in final.items()}
    return defaults.assign(**final, **matched, is_settled=True)


def book(n=6000, seed=0, segments=("all",), recent_ltv=None, recent_lgd=None):
    """U-shaped losses whose mean is `true_lgd`. The two functions distort the newest cohorts."""
    random = np.random.default_rng(seed)
    sample = random.choice(["train", "test", "out_of_time"], n, p=[0.5, 0.25, 0.25])
    is_recent = sample == "out_of_time"
    ltv = random.random(n)
    if recent_ltv:
        ltv[is_recent] = recent_ltv(ltv[is_recent])
    mean = true_lgd(ltv)
    if recent_lgd:
        mean[is_recent] = recent_lgd(mean[is_recent])
    defaults = frame(
        random.beta(mean, 1 - mean),
        true_lgd(ltv),
        (ltv * 5).astype(int),
        sample,
        random.choice(segments, n),
        exposure=random.lognormal(8, 0.5, n),
    )
    product = pd.Categorical(random.choice(["car", "card", "cash"], n))
    return defaults, pd.DataFrame({"ltv": ltv, "product": product})


def assert_explained(table, column="value"):
    assert table.loc[table[column].isna(), "note"].notna().all()
    assert not np.isinf(table.select_dtypes("float64")).any(axis=None)
