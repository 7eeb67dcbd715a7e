"""Works out LGD and RWA under other settings, in a copy of the date's store."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing
from datetime import date
from typing import Any

import numpy as np

from lgd_pipeline.audit.cases import BASE, Case
from lgd_pipeline.capital.outputs import RWA_IMPACT
from lgd_pipeline.errors import InputError, LgdError, Outage, explained
from lgd_pipeline.estimation.final_lgd.outputs import FINAL_LGD
from lgd_pipeline.evidence import Evidence
from lgd_pipeline.formats import write_json
from lgd_pipeline.settings import Settings
from lgd_pipeline.settings.load import SettingsLoader
from lgd_pipeline.steps import capital
from lgd_pipeline.steps.reading import read_inputs
from lgd_pipeline.steps.run import Mode, Run, mode_of
from lgd_pipeline.steps.sensitivities import basis_of
from lgd_pipeline.steps.sequence import ESTIMATING
from lgd_pipeline.steps.walk import walk
from lgd_pipeline.store.engine import drop_remote_store
from lgd_pipeline.store.layout import Layout
from lgd_pipeline.store.lock import scratch_folder

Row = dict[str, Any]
_UP_TO_RWA = ESTIMATING[: ESTIMATING.index(capital.rwa) + 1]


def measure(
    load: SettingsLoader,
    layout: Layout,
    as_of: date,
    cases: Sequence[Case],
    on_case: Callable[[Case], None],
) -> list[Row]:
    """Also keeps the rows for the date's next result."""
    settings = load(())
    mode, basis = _mode(settings), _basis(settings, layout, as_of)
    base = BASE if mode == mode_of(settings) else Case("base", "recalibrated on this date")
    rows: list[Row] = []
    with scratch_folder(layout) as scratch, ExitStack() as clean_up:
        store = scratch / "store"
        clean_up.callback(drop_remote_store, settings, store, as_of)

        def figures(case: Case) -> list[Row]:
            # A warning that a case causes is part of its answer.
            own = load(["quality.blocking=[]", *case.changes]) if case.changes else settings
            if _mode(own) != mode:
                raise InputError(
                    "A case can neither add nor remove the approved model. Run it as a candidate."
                )
            with explained(), closing(Run(own, as_of, mode)) as run:
                run.folder, run.lender = store, layout
                return list(_figures(run))

        for case in (base, *cases):
            on_case(case)
            key = {"subject": case.subject, "case": case.name}
            try:
                rows += [key | row for row in figures(case)]
            except LgdError as error:
                if case is base or isinstance(error, Outage):
                    raise
                rows.append(key | {"segment": None, "note": _why_not(error, settings)})
    if _basis(settings, layout, as_of) != basis:
        raise LgdError(
            "An input or the approved model changed while the cases ran, so they cannot be "
            "compared and nothing was published. Run `lgd run`, and then this again."
        )
    rows = list(_with_changes(rows))
    file = layout.sensitivities(as_of)
    file.parent.mkdir(parents=True, exist_ok=True)
    write_json(file.with_suffix(".new"), {"basis": basis, "rows": rows})
    file.with_suffix(".new").replace(file)
    return rows


def _mode(settings: Settings) -> Mode:
    """An approved model's figures would not move, so each case recalibrates it, the base too."""
    return "fit" if mode_of(settings) == "fit" else "recalibrate"


def _basis(settings: Settings, layout: Layout, as_of: date) -> str:
    with closing(Run(settings, as_of, label=layout.label)) as run, run.local() as con:
        return basis_of(run, read_inputs(run, con))


def _figures(run: Run) -> Iterator[Row]:
    evidence = Evidence()
    for each in walk(run, _UP_TO_RWA):
        evidence.absorb(each)
    lgd = evidence.tables[FINAL_LGD.name].set_index("segment")
    impact = evidence.tables.get(RWA_IMPACT.name)
    rwa = {} if impact is None else impact.groupby("segment")["rwa"].sum().to_dict()
    columns = ("lra_lgd", "final_lgd")
    warned = sorted({each.code for each in evidence.findings if each.severity == "warning"})
    yield {
        "segment": None,
        **{name: float(np.average(lgd[name], weights=lgd["defaults"])) for name in columns},
        "rwa": sum(rwa.values()) if rwa else None,
        "note": f"Warnings: {', '.join(warned)}." if warned else None,
    }
    for segment, row in lgd.iterrows():
        yield {"segment": segment, **{name: row[name] for name in columns}, "rwa": rwa.get(segment)}


def _with_changes(rows: list[Row]) -> Iterator[Row]:
    base = {row["segment"]: row for row in rows if row["subject"] == "base"}
    for row in rows:
        then = base.get(row["segment"], {})
        yield row | {
            f"{name}_change": row[name] - then[name]
            for name in ("final_lgd", "rwa")
            if row.get(name) is not None and then.get(name) is not None
        }


def _why_not(error: LgdError, settings: Settings) -> str:
    """Without the folders of this machine, since the note is published."""
    message = str(error)
    for folder in (settings.output_dir, settings.file.parent):
        message = message.replace(f"{folder}/", "")
    return "It cannot be run. " + " ".join(message.split())
