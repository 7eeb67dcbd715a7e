import numpy as np
import pandas as pd
import pytest

from lgd_pipeline.estimation.core_model.fit import fit_cores
from lgd_pipeline.settings.model import ModelSettings


def _defaults(lgd, status="written_off", sample="train", segment="all"):
    frame = pd.DataFrame({"realised_lgd": np.asarray(lgd, dtype=float)})
    frame["account_key"] = np.arange(len(frame))
    frame["default_date"] = pd.Timestamp("2020-01-31")
    for name, values in {"segment": segment, "status": status, "sample": sample}.items():
        frame[name] = values
        frame[name] = frame[name].astype("category")
    return frame


def _bank(size=4000, seed=0):
    """LGD rises with ltv and for cards, through cures and through losses; `noise` does nothing."""
    rng = np.random.default_rng(seed)
    ltv = rng.uniform(0.2, 1.2, size)
    product = rng.choice(["auto", "card", "loan"], size, p=[0.5, 0.3, 0.2])
    is_cured = rng.random(size) < 0.75 - 0.5 * ltv
    loss_rate = 0.15 + 0.35 * ltv + 0.3 * (product == "card")
    lgd = np.where(is_cured, rng.beta(1, 30, size), rng.beta(4 * loss_rate, 4 * (1 - loss_rate)))
    drivers = pd.DataFrame(
        {
            "ltv": np.where(rng.random(size) < 0.05, np.nan, ltv),
            "product": pd.Categorical(np.where(rng.random(size) < 0.03, None, product)),
            "noise": rng.normal(size=size),
        }
    )
    sample = np.where(rng.random(size) < 0.7, "train", "test")
    return _defaults(lgd, np.where(is_cured, "cured", "written_off"), sample), drivers


def _fit(defaults, drivers, cure_rate=None, diagnostics=True, **settings):
    if settings.get("family") != "external":
        settings.setdefault("drivers", list(drivers))
    cores, evidence = fit_cores(
        defaults,
        drivers,
        lambda _: ModelSettings(**settings),
        {"all": cure_rate},
        diagnostics=diagnostics,
    )
    return cores.get("all", cores), evidence


@pytest.fixture(scope="session")
def defaults_of():
    return _defaults


@pytest.fixture(scope="session")
def bank():
    return _bank


@pytest.fixture(scope="session")
def fit():
    """The core of segment `all` (else every core) and the evidence."""
    return _fit
