"""What moved LGD and RWA between two results."""

from typing import Any

import pandas as pd

from lgd_pipeline.audit.differences import document_differences, input_differences
from lgd_pipeline.ingest.sqltext import parquet
from lgd_pipeline.settings.engine import EngineSettings
from lgd_pipeline.store.duckdb_engine import connect
from lgd_pipeline.store.layout import Layout
from lgd_pipeline.store.results import Result

LGD_STEPS = ("lra", "calibration", "downturn", "indirect_cost", "moc_a", "moc_b", "moc_c")


def lgd_layers(figures: dict[str, Any]) -> dict[str, float]:
    """A segment's final LGD as a sum of its layers."""
    before_margins = figures["downturn_lgd"] + figures["indirect_cost"]
    return {
        "lra": figures["lra_lgd"],
        "calibration": figures["calibrated_lgd"] - figures["lra_lgd"],
        "downturn": figures["downturn_lgd"] - figures["calibrated_lgd"],
        "indirect_cost": figures["indirect_cost"],
        **{margin: before_margins * figures[margin] for margin in LGD_STEPS[4:]},
    }


def lgd_movement(old: Result, new: Result) -> pd.DataFrame:
    """By segment: the old final LGD, the change in each layer, and the new final LGD."""
    before, after = old.summary["segments"], new.summary["segments"]
    rows = {}
    for name in dict.fromkeys([*before, *after]):
        rows[name] = {"old": before.get(name, {}).get("final_lgd")}
        if name in before and name in after:
            then, now = lgd_layers(before[name]), lgd_layers(after[name])
            rows[name] |= {layer: now[layer] - then[layer] for layer in LGD_STEPS}
        rows[name]["new"] = after.get(name, {}).get("final_lgd")
    return pd.DataFrame.from_dict(rows, "index").reindex(columns=["old", *LGD_STEPS, "new"])


def rwa_movement(
    old: Result, new: Result, engine: EngineSettings, layout: Layout
) -> pd.DataFrame | None:
    """By segment: the old RWA, what moved it account by account, and the new RWA.

    EAD moves first, at the old weight; then LGD, in which a performing weight is linear. A
    defaulted weight depends on LGD and ELBE alone. An account that changes segment leaves one
    and joins the other.
    """
    files = [result.folder / "portfolio.parquet" for result in (old, new)]
    if not all(file.is_file() for file in files):
        return None
    with connect(engine, layout.scratch / "compare") as con:
        for name, file in zip(("earlier", "later"), files, strict=True):
            con.execute(f"create view {name} as select * from {parquet(file)}")
        return (
            con.execute(
                """
            with pairs as (
                select
                    segment, a.rwa as old_rwa, b.rwa as new_rwa,
                    a.is_defaulted = b.is_defaulted as is_alike,
                    b.ead * a.risk_weight as at_new_ead,
                    case
                        when b.is_defaulted or a.lgd = 0 then b.rwa
                        else b.ead * a.risk_weight * b.lgd / a.lgd
                    end as at_new_lgd
                from earlier as a full join later as b using (account_id, segment)
            )
            select
                segment,
                sum(old_rwa) as old,
                -sum(old_rwa) filter (new_rwa is null) as closed,
                sum(new_rwa) filter (old_rwa is null) as opened,
                sum(new_rwa - old_rwa) filter (not is_alike) as default_status,
                sum(at_new_ead - old_rwa) filter (is_alike) as ead,
                sum(at_new_lgd - at_new_ead) filter (is_alike) as lgd,
                sum(new_rwa - at_new_lgd) filter (is_alike) as pd_and_other,
                sum(new_rwa) as "new"
            from pairs group by segment order by segment
            """
            )
            .df()
            .set_index("segment")
            .fillna(0.0)
        )


def provenance_changes(old: Result, new: Result) -> dict[str, list[str]]:
    before, after = (result.summary | result.manifest for result in (old, new))
    changes = {"Inputs": list(input_differences(before["inputs"], after["inputs"]))}
    for title, keys in (
        ("Settings", ("settings",)),
        (
            "Model and versions",
            ("mode", "approved_model", "core_fitted_as_of", "calibrated_as_of", "versions"),
        ),
    ):
        found = document_differences(
            {key: before[key] for key in keys}, {key: after[key] for key in keys}
        )
        changes[title] = [
            f"{path.removeprefix('settings.')}: {then!r}, then {now!r}" for path, then, now in found
        ]
    gaps = [set(each.summary["not_assessed"]) for each in (old, new)]
    changes["Steps assessed"] = [
        f"{step} is not assessed in the {'first' if step in gaps[0] else 'second'} only"
        for step in sorted(gaps[0] ^ gaps[1])
    ]
    return changes
