"""A link from an asset to its report. A browser follows no link from a web page to a local file."""

import shutil
from datetime import date
from pathlib import Path
from typing import Any

import dagster as dg

from lgd_pipeline.report import PAGE
from lgd_pipeline.settings import Settings
from lgd_pipeline.store.layout import Layout


def report_link(
    instance: dg.DagsterInstance,
    settings: Settings,
    result: Path,
    as_of: date,
    run_id: str,
    label: str | None = None,
) -> dict[str, Any]:
    """`result` is a published version, or a result that is still in its store."""
    layout, result = Layout(settings.output_dir.resolve(), label), result.resolve()
    if base := settings.dagster.output_url:
        shown = result if result.parent == layout.versions(as_of) else layout.published(as_of)
        folder = shown.relative_to(layout.root).as_posix()
        return {"report": dg.MetadataValue.url(f"{base.rstrip('/')}/{folder}/{PAGE}")}
    # Dagster's web server hands out the files beside its local logs, behind the same proxy.
    locate = getattr(instance.compute_log_manager, "get_captured_local_path", None)
    if locate is None:
        return {"report": dg.MetadataValue.path(result / PAGE)}
    key = [run_id, f"report-{as_of}"]
    copy = Path(locate(key, "html"))
    copy.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(result / PAGE, copy)
    return {"report": dg.MetadataValue.url(f"/logs/{'/'.join(key)}/html")}
