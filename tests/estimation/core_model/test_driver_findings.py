import numpy as np
import pandas as pd
import pytest


def messages(evidence, code):
    return [finding.message for finding in evidence.findings if finding.code == code]


def test_constant_and_identifier_drivers_are_left_out(bank, fit):
    defaults, drivers = bank()
    contract = pd.Categorical([f"secret-{number}" for number in range(len(drivers))])
    core, evidence = fit(defaults, drivers.assign(one=1.0, empty=np.nan, contract=contract))
    assert len(messages(evidence, "constant_driver")) == 2
    assert "'contract'" in messages(evidence, "identifier_driver")[0]
    assert "secret" not in core.model_dump_json() + str(evidence)
    assert core.estimator == fit(defaults, drivers)[0].estimator


def test_repeated_drivers(bank, fit):
    defaults, drivers = bank()
    twins = drivers.assign(
        percent=drivers.ltv * 100, kind=drivers["product"].cat.rename_categories(["z", "y", "x"])
    )
    core, evidence = fit(defaults, twins, family="logistic")
    assert len(messages(evidence, "correlated_drivers")) == 2
    assert len(messages(evidence, "collinear_driver")) == 5
    plain, _ = fit(defaults, drivers, family="logistic")
    np.testing.assert_allclose(core.predict(twins)[0], plain.predict(drivers)[0], atol=1e-12)


def test_too_few_defaults_make_one_bucket(bank, fit):
    core, evidence = fit(*bank(500))
    assert core.bucket_labels == ["all"]
    assert [finding.check for finding in evidence.findings] == ["core_sample"]


LEAKS = {
    "recovered": lambda d, u: 1 - d.realised_lgd + 0.1 * u,
    "ending": lambda d, u: d.status.astype(str),
    "cure_fee": lambda d, u: np.where(d.status == "cured", u, np.nan),
    "some_write_offs": lambda d, u: np.where((d.status == "written_off") & (u < 0.1), np.nan, u),
    "months_to_close": lambda d, u: np.where(d.status == "open", np.nan, u),
}


@pytest.mark.parametrize("name", LEAKS)
def test_a_driver_that_gives_away_the_outcome(name, bank, fit):
    defaults, drivers = bank()
    defaults["status"] = pd.Categorical(
        defaults.status.astype(str).mask(defaults.index < 300, "open")
    )
    drivers[name] = LEAKS[name](defaults, np.random.default_rng(5).random(len(drivers)))
    (message,) = messages(fit(defaults, drivers)[1], "leaking_driver")
    assert repr(name) in message


def test_a_driver_of_one_segment_only_is_no_warning(bank, fit):
    defaults, drivers = bank()
    defaults["segment"] = pd.Categorical(np.where(defaults.index % 2, "cards", "mortgages"))
    _, evidence = fit(defaults, drivers.assign(ltv=drivers.ltv.where(defaults.segment != "cards")))
    told = [(f.code, f.segment, f.severity) for f in evidence.findings]
    assert told == [("constant_driver", "cards", "info")]
