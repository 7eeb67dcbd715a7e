from datetime import date

import numpy as np
import pandas as pd
import pytest

from lgd_pipeline.errors import InputError
from lgd_pipeline.estimation.pd_lgd.link import Link, estimate_link
from tests.capital.portfolio import findings_of, settings_of


@pytest.fixture
def bonds(reference):
    return pd.read_csv(reference / "us-bond-defaults-1982-2005.csv")


def estimate(years, rates=None, **options):
    """Ten defaults a year, with exactly that year's mean and standard deviation."""
    loans = years.loc[years.index.repeat(10)].reset_index(drop=True)
    defaults = pd.DataFrame(
        {
            "segment": pd.Categorical(["bonds"] * len(loans)),
            "default_date": pd.to_datetime(loans["year"].astype(str) + "-06-30"),
            "completed_lgd": loans["mean_lgd"] + loans["sd_lgd"] * np.resize([-1, 1], len(loans)),
            "status": "sold",
        }
    )
    rates = years[["year", "default_rate"]].assign(segment=None) if rates is None else rates
    links, evidence = estimate_link(
        defaults, rates, date(2005, 12, 31), settings_of(pd_lgd=options)
    )
    for table in evidence.tables.values():
        assert not np.isinf(table.select_dtypes("float")).any(axis=None)
    return links, evidence


def test_the_kyshakevych_figures_from_single_defaults(bonds):
    links, evidence = estimate(bonds)
    link = links["bonds"]
    assert (link.pd, link.correlation) == pytest.approx((0.0152, 0.0547), abs=5e-5)
    assert (link.intercept, link.slope) == pytest.approx((0.372534, -0.299000), abs=1e-6)
    assert link.stressed_lgd == pytest.approx(1 / (1 + np.exp(-0.372534 - 0.299 * 3.090232)))
    assert link.is_significant
    assert Link.model_validate_json(link.model_dump_json()) == link
    assert not evidence.findings
    probit = estimate(bonds, link="probit")[0]["bonds"]
    assert (probit.intercept, probit.slope) == pytest.approx((0.230768, -0.184087), abs=1e-6)


def test_every_form_fits_the_bonds_and_is_higher_under_stress(bonds):
    forms = estimate(bonds)[1].tables["pd_lgd_forms"].set_index("form")
    assert len(forms) == 9
    assert (forms["rmse"] < bonds["mean_lgd"].std(ddof=0)).all()
    assert (forms["stressed_lgd"] > forms["lgd_at_pd"] + 0.05).all()
    # Pomazanov's figures for a longer series of the same market are 50% and 17.6.
    assert forms.loc["stress_refitted", "lgd_0"] == pytest.approx(0.5, abs=0.06)
    assert forms.loc["stress_refitted", "sensitivity"] == pytest.approx(17.6, abs=3)


def test_unusable_years_are_left_out_and_explained(bonds):
    bonds.loc[0, "default_rate"], bonds.loc[1, "mean_lgd"] = 0.0, 1.1
    rates = bonds[["year", "default_rate"]].assign(segment="bonds")
    links, evidence = estimate(bonds.drop(index=2), rates)
    assert links["bonds"].years == 21
    message = findings_of(evidence)["pd_lgd_years_left_out"].message
    for part in ("1982 (a default rate of 0", "1983 (mean LGD", "1984 (no defaults"):
        assert part in message


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda years: years[:4], "4, of the 5 needed"),
        (lambda years: years.assign(default_rate=0.02), "the same every year"),
        (lambda years: years.assign(default_rate=0.0), "0, of the 5 needed"),
        (lambda years: years.assign(year=years["year"] + 30), "0, of the 5 needed"),
    ],
)
def test_a_segment_that_cannot_be_linked_says_why(bonds, change, reason):
    links, evidence = estimate(change(bonds))
    assert links == {}
    assert reason in evidence.not_assessed[0].reason


@pytest.mark.parametrize(
    "change",
    [
        lambda years: years.assign(mean_lgd=1 - years["mean_lgd"], sd_lgd=0.1),
        lambda years: years.assign(mean_lgd=0.5, sd_lgd=0.0),
        lambda years: years.assign(mean_lgd=0.5, sd_lgd=0.5),
        lambda years: years.assign(default_rate=0.02 - 1e-7 * years["default_rate"]),
    ],
)
def test_an_lgd_that_does_not_rise_with_defaults_is_weak_evidence(bonds, change):
    links, evidence = estimate(change(bonds))
    assert not links["bonds"].is_significant
    assert "pd_lgd_link_weak" in findings_of(evidence)


def test_a_percentage_is_refused(bonds):
    with pytest.raises(InputError, match=r"year 1982, column default_rate: 1\.18"):
        estimate(bonds.assign(default_rate=100 * bonds["default_rate"]))


def test_without_default_rates_it_is_not_assessed():
    links, evidence = estimate_link(pd.DataFrame(), None, date(2005, 12, 31), settings_of())
    assert links == {}
    assert [entry.step for entry in evidence.not_assessed] == ["pd_lgd_link"]
    assert "stressed_lgd" in evidence.tables["pd_lgd_link"]
