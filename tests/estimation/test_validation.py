import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from lgd_pipeline.estimation.calibration.fit import calibrate
from lgd_pipeline.estimation.validation.baseline import Distribution, fit_baselines
from lgd_pipeline.estimation.validation.battery import validate
from lgd_pipeline.estimation.validation.outputs import VALIDATION_OUTPUTS
from lgd_pipeline.estimation.validation.results import p_value_light
from tests.estimation.scored_book import (
    StandIn,
    as_final,
    assert_explained,
    book,
    configured,
    frame,
)

SETTINGS = configured(validation={"bootstrap_replicates": 400, "bootstrap_groups": 400})


def run(
    defaults,
    drivers=None,
    *,
    approved=None,
    portfolio=None,
    core=None,
    r_inf=(0.55, 0.01),
    settings=SETTINGS,
):
    drivers = pd.DataFrame(index=defaults.index) if drivers is None else drivers
    defaults, cores = (
        as_final(defaults),
        dict.fromkeys(defaults.segment.unique(), core or StandIn()),
    )
    baselines = approved or fit_baselines(defaults, drivers, SETTINGS)
    live = None
    if portfolio:
        live = Distribution(baselines)
        live.add(portfolio[0].segment, portfolio[0].calibrated_lgd, portfolio[1])
    evidence = validate(
        defaults,
        drivers,
        cores=cores,
        calibrations=calibrate(defaults, cores, SETTINGS)[0],
        baselines=baselines,
        approved_baselines=approved,
        live=live,
        curve_fits=dict.fromkeys(cores, r_inf),
        settings=settings,
    )
    table = evidence.tables["validation"]
    assert_explained(table)
    assert table.value[table.light != "not_assessed"].notna().all()
    assert not table.duplicated(["segment", "test", "estimate", "sample", "variable"]).any()
    assert len({(f.code, f.segment) for f in evidence.findings}) == len(evidence.findings)
    assert (
        failed(evidence)
        == set("validation_" + table.test[table.light == "red"])
        <= set(VALIDATION_OUTPUTS.check_names)
    )
    return evidence


def failed(evidence):
    return {finding.check for finding in evidence.findings if finding.severity == "warning"}


def cells(evidence, test, **where):
    table = evidence.tables["validation"]
    for column, value in {"test": test, **where}.items():
        table = table[table[column] == value]
    assert len(table)
    return table


def lights(evidence, test, **where):
    return set(cells(evidence, test, **where).light)


@pytest.fixture(scope="module")
def approved():
    return fit_baselines(*book(seed=1), SETTINGS)


def test_the_true_model_fails_no_check(approved):
    evidence = run(*book(), approved=approved, portfolio=book(seed=2))
    assert not failed(evidence)
    assert not evidence.not_assessed
    assert evidence.headline["tests_not_assessed"] == 0
    assert set("validation_" + evidence.tables["validation"].test) == set(
        VALIDATION_OUTPUTS.check_names
    )


def test_a_large_sample_does_not_turn_the_true_model_red():
    evidence = run(*book(60_000))
    assert lights(evidence, "dispersion") == lights(evidence, "lowest_lgd") == {"amber"}
    assert not failed(evidence)


def test_values_agree_with_scipy():
    defaults, drivers = book()
    evidence, test = run(defaults, drivers), defaults[defaults["sample"] == "test"]
    lgd, core, final = test.completed_lgd, test.core_lgd, test.final_lgd
    edges = [0.05, *np.arange(1, 11) / 10]
    classes = stats.contingency.crosstab(
        np.digitize(core, edges), np.digitize(lgd.round(10), edges)
    )
    expected = {
        ("spearman", "core"): stats.spearmanr(lgd.round(10), core).statistic,
        ("pearson", "final"): stats.pearsonr(lgd, final).statistic,
        ("gauc", "core"): (stats.somersd(classes.count).statistic + 1) / 2,
        ("loss_shortfall", "final"): 1 - final @ test.exposure / (lgd @ test.exposure),
        ("t_test", "calibrated"): (lgd - core).mean(),
        ("mean_recovery", "calibrated"): 1 - core.mean(),
        ("dispersion", "calibrated"): ((lgd - core) ** 2).sum() / (core * (1 - core)).sum(),
    }
    for (name, estimate), value in expected.items():
        row = cells(evidence, name, estimate=estimate, sample="test").iloc[0]
        assert row.value == approx(value), name
        assert row.low < value < row.high


def test_a_noise_score_cannot_be_told_from_chance():
    defaults, _ = book()
    evidence = run(frame(defaults.completed_lgd, defaults.core_lgd[::-1], 0, defaults["sample"]))
    rows = cells(evidence, "powerstat")
    assert ((rows.low < 0) & (rows.high > 0)).all()
    for test in ("powerstat", "spearman", "pearson", "gauc", "dispersion", "lowest_lgd"):
        assert lights(evidence, test) == {"red"}, test


def test_a_planted_drift_turns_psi_and_the_t_test_red():
    evidence = run(*book(recent_ltv=lambda ltv: ltv**3, recent_lgd=lambda mean: mean + 0.15))
    assert lights(evidence, "psi", sample="out_of_time", variable="ltv") == {"red"}
    assert lights(evidence, "psi", sample="out_of_time", variable="calibrated_lgd") == {"red"}
    assert lights(evidence, "psi", sample="out_of_time", variable="product") == {"green"}
    for test in ("t_test", "loss_shortfall"):
        assert lights(evidence, test, sample="out_of_time", estimate="final") == {"red"}
        assert lights(evidence, test, sample="test", estimate="final") == {"green"}


def test_a_frozen_model_sees_new_cohorts_drift(approved):
    drifted = book(recent_ltv=lambda ltv: ltv**3, recent_lgd=lambda mean: 0.45)
    evidence = run(*drifted, approved=approved, portfolio=book(seed=2))
    assert lights(evidence, "psi_drift", sample="out_of_time", variable="core_lgd") == {"red"}
    assert lights(evidence, "psi_drift", sample="live") == {"green"}
    assert lights(evidence, "gauc_fall", sample="out_of_time") == {"red"}
    assert lights(evidence, "gauc_fall", sample="test") == {"green"}


def test_a_frozen_model_sees_the_portfolio_drift(approved):
    exposures, drivers = book(seed=2)
    portfolio = (
        exposures,
        drivers.drop(columns="ltv").assign(product=pd.Categorical(["boat"] * 6000)),
    )
    evidence = run(*book(), approved=approved, portfolio=portfolio)
    assert failed(evidence) == {"validation_psi_drift"}
    assert lights(evidence, "psi_drift", sample="live", variable="ltv") == {"not_assessed"}
    bins = evidence.tables["psi_bins"].query("sample == 'live' and variable == 'product'")
    assert bins.set_index("label").share["(other)"] == 1


def test_psi_noise_in_a_small_sample_is_not_red():
    rows = cells(run(*book(160, seed=3)), "psi")
    noisy = rows[(rows.value > 0.25) & (rows.p_value > 0.05)]
    assert set(noisy.light) == {"amber"}


def test_an_over_cautious_final_estimate_is_amber():
    defaults, drivers = book()
    evidence = run(defaults.assign(final_lgd=1.5 * defaults.core_lgd), drivers)
    assert lights(evidence, "loss_shortfall", estimate="final") == {"amber"}
    assert not failed(evidence)


@pytest.mark.parametrize(
    ("r_inf", "light"),
    [
        ((0.56, 0.01), "green"),
        ((0.58, 0.001), "amber"),
        ((0.7, 0.01), "amber"),
        (None, "not_assessed"),
    ],
)
def test_mean_recovery_against_the_curve(r_inf, light):
    assert lights(run(*book(), r_inf=r_inf), "mean_recovery", sample="train") == {light}


def test_the_papers_let_a_far_curve_turn_mean_recovery_red():
    papers = SETTINGS.model_copy(update={"estimators": "papers"})
    evidence = run(*book(), r_inf=(0.7, 0.01), settings=papers)
    assert lights(evidence, "mean_recovery", sample="train") == {"red"}


def test_one_bucket_has_no_ranking_to_test():
    defaults, _ = book()
    defaults = frame(defaults.completed_lgd, 0.45, 0, defaults["sample"])
    evidence = run(defaults, core=StandIn(1, is_continuous=False))
    assert lights(evidence, "powerstat") == lights(evidence, "gauc") == {"not_assessed"}
    assert lights(evidence, "dispersion") == {"green"}
    assert "one grade" in evidence.not_assessed[0].reason


def test_the_powerstat_curves_enclose_the_powerstat():
    evidence = run(*book())
    curves = evidence.tables["powerstat_curve"].query("sample == 'test'").groupby("estimate")
    area = curves.apply(lambda c: np.trapezoid(c.share_of_loss, c.share_of_defaults) - 0.5)
    value = cells(evidence, "powerstat", sample="test", estimate="core").value.item()
    assert area["core"] / area["ideal"] == approx(value, abs=0.002)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("lgd", "core"),
    [([0.4], 0.4), ([0] * 40, 0.0), ([1.1, 1.3] * 20, [1.1, 1.3] * 20), ([0.3] * 40, 0.2)],
)
def test_degenerate_segments_are_explained(lgd, core):
    evidence = run(frame(lgd, core), pd.DataFrame({"gaps": [np.nan] * len(lgd)}))
    assert lights(evidence, "dispersion") == {"not_assessed"}
    assert lights(evidence, "t_test", sample="test") == {"not_assessed"}
    assert evidence.not_assessed[0].step == "validation"


def test_last_digits_change_nothing():
    defaults, drivers = book(segments=("a", "b"))
    defaults = defaults.round({"completed_lgd": 1, "core_lgd": 1, "calibrated_lgd": 1})
    jittered = defaults.copy()
    columns = ["completed_lgd", "core_lgd", "calibrated_lgd", "final_lgd"]
    jittered[columns] += np.random.default_rng(0).normal(0, 1e-15, (len(defaults), 4))
    first, second = run(defaults, drivers), run(jittered, drivers)
    for name, table in first.tables.items():
        pd.testing.assert_frame_equal(second.tables[name], table, rtol=0, atol=1e-9)


def test_p_value_light():
    expected = ["green", "red", "not_assessed", "not_assessed"]
    assert [p_value_light(p, SETTINGS) for p in (0.05, 0.049, np.nan, None)] == expected
