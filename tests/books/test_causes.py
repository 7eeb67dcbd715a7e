"""Each planted cause gives one warning with its loans and its effect, and ordinary books none."""

import numpy as np
import pandas as pd
import pytest

from lgd_pipeline.estimation.reference_data.influence import find_causes
from lgd_pipeline.evidence import Finding
from lgd_pipeline.steps.causes import EXPLAINS, by_cause
from tests import harness
from tests.books import planted
from tests.capital.portfolio import assess, exposures, findings_of

SEEDS = range(4)


def defaults(seed, size=2000, sigma=0.5, **span):
    """The planted loans as the long-run average sees them, with perfect forecasts."""
    book, _ = planted.settle(planted.loans(seed, size, **span), seed)
    age = planted.month(planted.AS_OF) - book["month"]
    outcome = np.where(book["is_cured"], "cured", "written_off")
    return book.assign(
        workout_id=book.index,
        status=np.where(book["close_after"] > age, "open", outcome),
        months_observed=age,
        exposure=np.random.default_rng(seed).lognormal(9, sigma, size),
        completed_lgd=book["lgd"],
    )


def causes(frame):
    return {cause.finding.code: cause for cause in find_causes(frame)}


@pytest.mark.parametrize("sigma", [0.5, 1.5, 2.5])
@pytest.mark.parametrize("size", [12, 150, 2000])
def test_ordinary_books_are_quiet(size, sigma):
    assert not causes(pd.concat(defaults(seed, size, sigma) for seed in SEEDS))


@pytest.mark.parametrize("first", ["2023-09", "2024-03"])
def test_a_young_book_that_has_finished_only_cures_is_quiet(first):
    assert not causes(defaults(0, first=first))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("count", "ead", "lgd", "code"),
    [(10, 5, 13, "tiny_exposures"), (150, 5, 0, "tiny_exposures"), (1, 8000, 90, "extreme_losses")],
)
def test_loans_that_move_the_lra_are_named_with_the_lra_without_them(seed, count, ead, lgd, code):
    book = defaults(seed)
    book.loc[: count - 1, ["exposure", "completed_lgd"]] = ead, lgd
    [(found, cause)] = causes(book).items()
    assert (found, list(cause.defaults.index)) == (code, list(range(count)))
    assert f"The others' is {book['lgd'][count:].mean():.1%}" in cause.finding.message


def test_an_odd_loan_that_moves_nothing_is_quiet():
    book = defaults(0)
    book.loc[0, ["exposure", "completed_lgd"]] = 5, 4
    assert not causes(book)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("count", [1, 3])
def test_huge_defaults_are_named_with_the_weighted_lgd_without_them(seed, count):
    book = defaults(seed, sigma=1)
    book.loc[: count - 1, "exposure"] = 5e7
    cause, rest = causes(book)["huge_default"], book[count:]
    assert list(cause.defaults.index) == list(range(count))
    without = (rest["lgd"] * rest["exposure"]).sum() / rest["exposure"].sum()
    assert f"the others' is {without:.1%}" in cause.finding.message


@pytest.mark.parametrize("seed", SEEDS)
def test_an_extract_that_lacks_a_kind_of_default_is_named(seed):
    book = defaults(seed, 4000)
    stray = book.index.isin(book.index[book["status"] == "written_off"][:3])
    assert causes(book[book["is_cured"] | stray]).keys() == {"cures_only"}
    assert causes(book[book["status"] == "cured"]).keys() == {"cures_only"}
    assert causes(book[book["status"] != "open"]).keys() == {"no_open_defaults"}
    assert not causes(defaults(seed, last="2020-12"))


@pytest.mark.parametrize("seed", range(2))
def test_one_huge_exposure_is_named_with_the_rwa_without_it(seed):
    ead = np.random.default_rng(seed).lognormal(9, 1.5, 1000)
    assert "huge_exposure" not in findings_of(assess(exposures(ead=ead))[1])
    ead[700] = 9 * np.delete(ead, 700).sum()
    frame = exposures(ead=ead)
    _, evidence = assess(frame[:500], frame[500:])
    assert findings_of(evidence)["huge_exposure"].message.startswith("90% of")
    assert evidence.rows["huge_exposure"]["account_id"].tolist() == ["A700"]


def test_a_cause_turns_its_effects_into_notes_in_its_own_segment_only():
    rows = by_cause(
        [
            Finding("validation_gauc", "", segment="a"),
            Finding("validation_powerstat", "", segment="a"),
            Finding("validation_powerstat", "", segment="b"),
            Finding("downturn_fallback", "", segment="a"),
            Finding("tiny_exposures", "", segment="a"),
        ]
    )
    assert [(r["code"], r["segment"], r["severity"], r["explained_by"]) for r in rows] == [
        ("tiny_exposures", "a", "warning", None),
        ("validation_powerstat", "b", "warning", None),
        ("downturn_fallback", "a", "warning", None),
        ("validation_gauc", "a", "info", "tiny_exposures"),
        ("validation_powerstat", "a", "info", "tiny_exposures"),
    ]
    assert rows[0]["explains"] == ["validation_gauc", "validation_powerstat"]


def test_a_missing_downturn_does_not_explain_a_history_of_too_few_years():
    rows = by_cause(
        [
            Finding("rwa_without_downturn", ""),
            Finding("short_history", "", segment="long", variant="no_known_downturn"),
            Finding("short_history", "", segment="short"),
        ]
    )
    assert [row["segment"] for row in rows if row["severity"] == "warning"] == [None, "short"]


def test_no_causes_explain_each_other():
    codes = list(EXPLAINS)
    for position, code in enumerate(codes):
        assert EXPLAINS[code].isdisjoint(codes[: position + 1]), code


@pytest.mark.slow
def test_a_run_lists_the_loans_and_still_fails_the_checks(tmp_path):
    book = pd.concat([planted.loans(seed, 1500, last="2024-12") for seed in SEEDS])
    book.loc[(book["segment"] == "seed_2"), "cure_rate"] = 1.0
    book, flows = planted.settle(book)
    old = book[book["segment"].isin(["seed_0", "seed_1"]) & (book["year"] < 2020)]
    tiny = old[~old["is_cured"]].groupby("segment").head(8)
    book.loc[tiny.index, "ead"] = 4.0
    fees = tiny[["account_id"]].assign(month=tiny["month"] + 1, amount=60.0, kind="cost")
    paid = flows[~flows["account_id"].isin(tiny["account_id"])].assign(kind="recovery")
    config = planted.write(tmp_path, book, pd.concat([paid, fees]))
    result = harness.compute(config, planted.AS_OF, regulation="none")

    listed = pd.read_csv(result / "findings" / "tiny_exposures.csv")
    assert sorted(listed["account_id"]) == sorted(tiny["account_id"])
    assert listed["completed_lgd"].tolist() == pytest.approx([1 + 60 / 4] * 16)
    summary = harness.summary(result)
    own = [f for f in summary["findings"] if f["check"] == "sample_is_representative"]
    assert sorted((f["segment"], f["code"]) for f in own) == [
        ("seed_0", "tiny_exposures"),
        ("seed_1", "tiny_exposures"),
        ("seed_2", "cures_only"),
    ]
    explained = [f for f in summary["findings"] if f["explained_by"]]
    assert explained
    assert {summary["checks"][f["check"]] for f in explained + own} == {False}


@pytest.mark.parametrize(
    ("cause", "effect", "severity"),
    [
        ("tiny_exposures", "completion_biased", "warning"),
        ("tiny_exposures", "curve_does_not_fit", "info"),
        ("open_without_ledger", "no_open_defaults", "info"),
    ],
)
def test_what_a_cause_may_turn_into_a_note(cause, effect, severity):
    rows = by_cause([Finding(cause, "."), Finding(effect, ".", segment="a")])
    assert {row["code"]: row["severity"] for row in rows} == {cause: "warning", effect: severity}
