"""lgd explain."""

from pathlib import Path
from typing import Any

from lgd_pipeline.audit import explain as audit
from lgd_pipeline.audit.differences import table_differences
from lgd_pipeline.cli.auditing import find_result
from lgd_pipeline.cli.explaining_tape import show_months
from lgd_pipeline.cli.progress import shown_steps
from lgd_pipeline.cli.screen import downturn_mark, heading, number, percent, say, table
from lgd_pipeline.errors import InputError, LgdError
from lgd_pipeline.formats import without_downturn
from lgd_pipeline.model import Model
from lgd_pipeline.settings import Settings, load_settings
from lgd_pipeline.store.layout import Layout, parse_label
from lgd_pipeline.store.results import Result

_MONEY = ",.2f"


def explain(
    config: Path, account: str, as_of: str | None, recompute: bool, label: str | None
) -> None:
    settings = load_settings(config)
    layout = Layout(settings.output_dir, parse_label(label))
    dates = layout.published_dates()
    if as_of is None and not dates:
        raise InputError(f"{layout.results} holds no result. Make one with `lgd run`.")
    result = find_result(settings, as_of or str(dates[-1]), label)
    trace = audit.trace_account(account, result, settings)
    if trace is None and recompute:
        trace = _recomputed_trace(account, result, settings)
    found = audit.explain(account, result, trace)
    whose = f", in the candidate {layout.label}" if layout.label else ""
    say(f"Account {account}, as of {result.summary['as_of']}{whose}", "bold")
    if trace:
        show_months(trace)
        _show_rows_in(trace)
    for default in found.defaults:
        _show_default(default, found, result.summary)
    for exposure in found.exposures:
        _show_exposure(exposure, found.model, result.summary)
    if trace is None:
        say(
            "\nThe working store of this result is gone or in use, so its single flows are not "
            "shown. Add --recompute to rebuild them from the inputs.",
            "yellow",
        )


def _recomputed_trace(account: str, result: Result, settings: Settings) -> audit.Trace | None:
    from lgd_pipeline.audit.verify import recomputed

    with shown_steps() as progress, recomputed(settings, result, progress) as then:
        again = find_result(then, result.summary["as_of"])
        if any(table_differences(*(r.folder / "defaults.parquet" for r in (result, again)))):
            raise LgdError(
                "Today's inputs no longer give this result, so their flows would not explain it. "
                "`lgd verify` lists the inputs that changed; restore them."
            )
        return audit.trace_account(account, again, then)


def _words(code: str) -> str:
    return code.replace("_", " ")


def _show_rows_in(trace: audit.Trace) -> None:
    if trace.records:
        heading("Default rows")
        table(
            ["Source", "Treatment", "Outcome", "Default", "Closed", "EAD"],
            (
                [
                    r["source"],
                    _words(r["treatment"]),
                    r["outcome"],
                    r["default_date"],
                    r["close_date"] or "-",
                    number(r["ead"], _MONEY),
                ]
                for r in trace.records
            ),
            words=5,
        )
    if trace.left_out:
        heading("Flows left out")
        table(
            ["Source", "Reason", "Date", "Kind", "Amount"],
            (
                [
                    f["source"],
                    _words(f["left_out_reason"]),
                    f["flow_date"],
                    f["kind"],
                    number(f["amount"], _MONEY),
                ]
                for f in trace.left_out
            ),
            words=4,
        )


def _show_default(
    default: dict[str, Any], found: audit.Explanation, summary: dict[str, Any]
) -> None:
    day = default["default_date"]
    heading(
        f"Default of {day}: {_words(default['status'])}, EAD {default['ead']:,.2f}, discounted at "
        f"{default['discount_rate']:.2%}"
    )
    if found.trace:
        flows = [
            (
                f["source"],
                f["flow_date"],
                f["kind"],
                f["vintage"],
                f["net_flow"] * f["discount_factor"],
                f["discount_factor"],
            )
            for f in found.trace.flows
            if f["default_date"] == day
        ] + [
            (
                f["method"],
                f["flow_date"],
                "forecast",
                f["month_in_default"],
                f["present_value"],
                f["discount_factor"],
            )
            for f in found.trace.forecast
            if f["default_date"] == day
        ]
        table(
            ["Source", "Date", "Kind", "Month", "Amount", "Factor", "Value"],
            (
                [
                    *head,
                    number(value / factor, _MONEY),
                    number(factor, ".6f"),
                    number(value, _MONEY),
                ]
                for *head, value, factor in flows
            ),
            words=3,
        )
        say()
    part = found.model.segments[default["segment"]]
    add_ons = {"indirect_cost": part.indirect_cost, **dict(part.margins)}
    # They are among the flows, but no row of the ledger. Older results lack the column.
    allocated = default.get("indirect_cost_value", 0)
    costs = [["Present value of indirect costs", number(-allocated, _MONEY)]] if allocated else []
    if part.is_by_bucket:
        add_ons["moc_c"] = float(part.moc_c_of(default["downturn_lgd"], default["final_lgd"]))
    floored = " (at least 0)" if default["completed_lgd"] == 0 else ""
    table(
        ["Step", "Value"],
        [
            ["Present value of the flows", number(default["flows_value"] + allocated, _MONEY)],
            *costs,
            ["Present value of the cure", number(default["cure_value"], _MONEY)],
            ["Exposure", number(default["exposure"], _MONEY)],
            ["LGD to date", percent(default["realised_lgd"], 4)],
            ["Present value of the forecast", number(default["forecast_value"], _MONEY)],
            [f"Completed LGD{floored}", percent(default["completed_lgd"], 4)],
            ["Core estimate", percent(default["core_lgd"], 4)],
            *_stages(default | add_ons, "Calibrated LGD", summary),
        ],
    )
    say(f"{_bucket(default, found.model)}; {_words(default['sample'])} sample")


def _bucket(row: dict[str, Any], model: Model) -> str:
    label = model.segments[row["segment"]].core.bucket_labels[row["bucket"]]
    return f"Segment {row['segment']}, grade {row['bucket']}: {label}"


def _stages(row: dict[str, Any], start: str, summary: dict[str, Any]) -> list[list[str]]:
    gaps = summary["segments"].get(row["segment"], {}).get("not_assessed", [])
    steps = (
        (start, "calibrated_lgd", None),
        ("Downturn LGD", "downturn_lgd", "downturn"),
        ("+ indirect costs", "indirect_cost", "indirect_costs"),
        *((f"MoC {m.upper()}, as a share of LGD", f"moc_{m}", f"moc_{m}") for m in "abc"),
        ("Final LGD, before floors", "final_lgd", None),
    )

    def mark(column: str, step: str | None) -> str:
        if step not in gaps:
            return ""
        # A margin has several components, and those that could be measured still count.
        is_in_part = column.startswith("moc_") and (row[column] or 0) > 1e-10
        return " (assessed in part)" if is_in_part else " (not assessed)"

    return [[label + mark(column, step), percent(row[column], 4)] for label, column, step in steps]


def _show_exposure(row: dict[str, Any], model: Model, summary: dict[str, Any]) -> None:
    state = (
        f"{row['months_in_default']:.1f} months in default" if row["is_defaulted"] else "performing"
    )
    heading(f"Exposure: {_words(row['exposure_class'])}, {state}, EAD {row['ead']:,.2f}")
    start = "In-default estimate" if row["is_defaulted"] else "Calibrated LGD"
    mark = downturn_mark(row["segment"] in without_downturn(summary))
    rows = [
        *_stages(row, start, summary),
        ["Financial collateral factor", number(row["collateral_factor"], ".4f")],
        ["LGD floor", percent(row["lgd_floor"], 4)],
        ["LGD used", percent(row["lgd"], 4)],
        ["ELBE", percent(row["elbe"], 4)],
        ["PD given", percent(row["input_pd"], 4)],
        ["PD used", percent(row["pd"], 4)],
        ["Binding floor", _words(row["binding_floor"])],
        ["Correlation", number(row["correlation"], ".4f")],
        ["Maturity adjustment", number(row["maturity_adjustment"], ".4f")],
        [f"Risk weight{mark}", percent(row["risk_weight"], 4)],
        [f"RWA{mark}", number(row["rwa"], _MONEY)],
    ]
    table(["Step", "Value"], (cells for cells in rows if cells[1] != "-"))
    say(_bucket(row, model) if row["is_scored"] else f"The model has no segment {row['segment']}.")
