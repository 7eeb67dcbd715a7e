"""The pipeline against a plain calculator that shares no code with it, on awkward ledgers."""

from collections import Counter
from datetime import date
from types import SimpleNamespace

import pytest

from tests import harness
from tests.calculator import backtest, calculate
from tests.calculator.ledgers import AS_OF, random_ledger, write_csv
from tests.calculator.options import Options
from tests.calculator.workouts import NET_SIGN, read_book

CASES = {
    "defaults": {"horizon_months": 24},
    "monthly at the reference rate": {
        "horizon_months": 13,
        "discounting": "monthly",
        "discount_rate": "reference",
        "redefault_months": 3,
        "collection_cost_share": 0.04,
    },
    "netted, with drawings as exposure": {
        "horizon_months": 36,
        "discount_rate": 0.07,
        "drawings": "exposure",
        "net_financial_collateral": True,
    },
    "cbr, with write-offs left open": {"horizon_months": 30, "write_off_ends_workout": False},
    "ledger ends early": {"horizon_months": 18},
}
REASONS = {
    "after_reporting_date": "after_as_of",
    "default_netted": "netted_to_nothing",
    "netted_collateral": "financial_collateral",
}


def close(expected):
    return pytest.approx(expected, abs=1e-9, rel=1e-9)


@pytest.fixture(scope="module", params=CASES)
def case(request, once):
    seed, workout = list(CASES).index(request.param), CASES[request.param]
    defaults, flows, rates = random_ledger(seed, 400)
    if request.param == "ledger ends early":
        flows = [flow for flow in flows if flow["date"] <= date(2024, 3, 20)]
    for row in defaults:
        # A driver that splits each segment into pools, some of them thin.
        row["grade"] = "ABBC"[int(row["account_id"]) % 4]
    regulation = "cbr" if request.param.startswith("cbr") else "none"
    completion = {"min_pool_defaults": 60, "rewind_months": [12]}

    def make(folder):
        sections = {"workout": workout, "completion": completion}
        if seed % 2 == 0:
            sections["model"] = {"family": "lookup", "drivers": ["grade"], "min_leaf_defaults": 5}
            sections["model"]["min_category_defaults"] = 5
        config = write_csv(folder, defaults, flows, rates, regulation=regulation, **sections)
        harness.compute(config, AS_OF, in_default={"min_cell_defaults": 1})

    result = once(f"ledger-{seed}", make) / "output" / str(AS_OF)
    got = harness.defaults(result)
    buckets = {(r.account_id, r.default_date): r.bucket for r in got.itertuples()}
    options = workout | {
        "regulation": regulation,
        "reference_rates": rates,
        "min_pool_defaults": 60,
    }
    return SimpleNamespace(
        result=result,
        got=got,
        rows=(defaults, flows),
        options=options,
        has_buckets=seed % 2 == 0,
        expected=calculate(defaults, flows, AS_OF, buckets=buckets, **options),
    )


def test_every_default_agrees(case):
    assert (case.got["bucket"].max() > 0) == case.has_buckets
    for column in ("account_id", "default_date", "segment", "status", "ead"):
        assert case.got[column].tolist() == [row[column] for row in case.expected.defaults]
    for ours, theirs in (("realised_lgd",) * 2, ("completed_lgd", "completed_lgd_mrr")):
        assert case.got[ours].tolist() == close([row[theirs] for row in case.expected.defaults])


def test_runoff_agrees(case):
    table = harness.table(case.result, "lra_by_method")
    for row in table[table["method"] == "runoff"].itertuples():
        own = [
            r["completed_lgd_runoff"] for r in case.expected.defaults if r["segment"] == row.segment
        ]
        assert row.lra_lgd == close(sum(own) / len(own))


def test_every_flow_is_used_or_left_out_for_the_same_reason(case):
    rows = [
        r for r in harness.summary(case.result)["reconciliation"] if r["input_name"] == "cashflows"
    ]
    counts = Counter({REASONS.get(r["treatment"], r["treatment"]): r["row_count"] for r in rows})
    expected = case.expected.flows_left_out + Counter(used=case.expected.flows_used)
    if case.options.get("net_financial_collateral"):
        # A collateral flow that is left out on two counts may be given either reason.
        assert counts["used"] == expected["used"]
    else:
        assert counts == expected
    assert counts.total() == len(case.rows[1])
    assert sum(r["amount"] for r in rows) == close(sum(flow["amount"] for flow in case.rows[1]))


def test_recovery_curves_and_their_errors_agree(case):
    table = harness.table(case.result, "recovery_curves")
    for segment, expected in case.expected.recovery_curves.items():
        for column in ("defaults", "simple", "simple_error", "weighted", "weighted_error"):
            got = table.loc[table["segment"] == segment, column].tolist()
            assert got == close([point[column] for point in expected])


def test_the_in_default_table_agrees(case):
    table = harness.table(case.result, "in_default_table")
    keys = ["segment", "bucket", "month_in_default", "has_recent_recovery"]
    got = table.set_index(keys)["estimate"].to_dict()
    cells = {k: c["lgd"] for k, c in case.expected.in_default_table.items() if c["lgd"] is not None}
    if case.expected.observed_to < AS_OF:
        # The pipeline's month 0 also holds the defaults that start after the ledger's end.
        cells = {key: lgd for key, lgd in cells.items() if key[2] > 0}
    assert len(cells) > 10
    assert {key: got[key] for key in cells} == close(cells)


def test_the_downturns_recoveries_by_source_and_by_age_agree(case):
    options = Options(**case.options)
    book = read_book(*case.rows, AS_OF, options)
    paid, shares, old_enough = Counter(), Counter(), Counter()
    for workout in book.workouts:
        cohort = workout.segment, workout.default_date.year, workout.status == "open"
        ages = [age for age in (1, 2, 3) if workout.anniversary(12 * age) <= book.observed_to]
        old_enough.update((*cohort, age) for age in ages)
        for flow in workout.flows:
            paid[workout.segment, flow.day.year, flow.kind] += flow.amount
            is_exposure = flow.kind == "drawing" and options.drawings == "exposure"
            if (age := (flow.month + 11) // 12) in ages and not is_exposure:
                value = flow.amount * workout.discount_factor(flow.day, options)
                shares[*cohort, age] += NET_SIGN[flow.kind] * value / workout.denominator

    by_source = harness.table(case.result, "downturn_recoveries")
    by_age = harness.table(case.result, "downturn_recovery_patterns")
    assert by_source["costs"].sum() > 0 and len(by_age) > 10
    for row in by_source.itertuples():
        expected = [paid[row.segment, row.year, kind] for kind in ("recovery", "cost")]
        assert [row.payments + row.financial_collateral, row.costs] == close(expected)
    for row in by_age.itertuples():
        cell = row.segment, row.year, row.is_open, row.year_in_default
        assert row.defaults == old_enough[cell]
        assert row.marginal_recovery == close(shares[cell] / old_enough[cell])


@pytest.mark.parametrize("method", ["mrr", "runoff"])
def test_the_back_test_agrees_where_no_month_is_unfinished(once, method):
    # With month-end defaults the calculator's part months and our whole months are the same.
    defaults, flows, _ = random_ledger(7, 1500)
    odd = {d["account_id"] for d in defaults if not is_month_end(d["default_date"])}
    defaults, flows = (
        [r for r in rows if r["account_id"] not in odd] for rows in (defaults, flows)
    )
    flows.append({"account_id": "none", "date": AS_OF, "amount": 1.0, "kind": "recovery"})
    rewound = date(2022, 6, 30)
    flows.append(flows[-1] | {"date": rewound})

    def make(folder):
        sections = {"workout": {"horizon_months": 60}, "completion": {"rewind_months": [24]}}
        harness.compute(write_csv(folder, defaults, flows, **sections), AS_OF)

    table = harness.table(once("month-ends", make) / "output" / str(AS_OF), "completion_backtest")
    table = table[table["segment"].isna() & table["rewind_date"].notna()]
    expected = backtest(defaults, flows, AS_OF, rewound, method=method, horizon_months=60)
    assert len(expected["defaults"]) > 15
    for scope in ("covered", "observed"):
        [row] = table[(table["method"] == method) & (table["scope"] == scope)].to_dict("records")
        assert row["defaults"] == len(expected["defaults"])
        assert {name: row[name] for name in expected[scope]} == close(expected[scope])


def is_month_end(day):
    return date.fromordinal(day.toordinal() + 1).day == 1
