"""Performs a step, unless all that it read last time is as it was.

Nothing lists what a step reads. It is given watched settings and a watched engine, and reaches
other steps' files only through the run, so its reads are noted as it makes them.
"""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path

import pyarrow.parquet as pq

from lgd_pipeline.evidence import Evidence
from lgd_pipeline.settings.watched import Watched
from lgd_pipeline.steps.run import Run
from lgd_pipeline.steps.step import Step
from lgd_pipeline.steps.tape import EXPORTED
from lgd_pipeline.store.records import StepRecord, digest, stamp

# The cores and the memory decide no number.
_UNWATCHED = {"engine"}


def perform(run: Run, step: Step) -> Evidence:
    run.require(step.name, step.after)
    if step.is_reusable and run.may_reuse and _is_unchanged(run, step.name):
        run.reuse(step.name)
        return _kept_evidence(run, step.name)
    run.begin(step.name)
    run.trace.clear()
    if not step.is_reusable:
        evidence = step.function(run)
        run.finish(step.name, evidence)
        return evidence
    run.records.steps.pop(step.name, None)
    with _watching(run):
        evidence = step.function(run)
    run.finish(step.name, evidence)
    if run.settings.engine.name == "duckdb":
        run.records.steps[step.name] = _record(run, step.name)
    return evidence


@contextmanager
def _watching(run: Run) -> Iterator[None]:
    plain = run.settings
    run.settings = Watched.over(plain, run.trace.sections)
    try:
        yield
    finally:
        run.settings = plain


def _record(run: Run, name: str) -> StepRecord:
    trace = run.trace
    sources = [
        "context:",
        *(f"setting:{each}" for each in trace.sections - _UNWATCHED),
        *(f"file:{each}" for each in trace.files if not each.startswith(f"{name}/")),
        *(f"relation:{each}" for each in trace.relations.read - trace.relations.written),
        *(f"{each}:" for each in trace.others),
    ]
    return StepRecord(
        reads={source: _digest_now(run, source) for source in sources},
        writes={each: run.records.relations[each] for each in trace.relations.written},
        files=_files(run, name),
    )


def _is_unchanged(run: Run, name: str) -> bool:
    record = run.records.steps.get(name)
    return (
        record is not None
        and record.files == _files(run, name)
        and record.writes.items() <= run.records.relations.items()
        and all(then and then == _digest_now(run, source) for source, then in record.reads.items())
    )


def _digest_now(run: Run, source: str) -> str | None:
    """None where it is not known, which is never taken for unchanged."""
    kind, name = source.split(":", 1)
    match kind:
        case "setting":
            return digest(run.settings.model_dump(mode="json", include={name}))
        case "file":
            file = run.folder / "steps" / name
            return _file_digest(file, stamp(file), run.folder) if file.is_file() else "absent"
        case "relation":
            return run.records.relations.get(name)
        case "regulation":
            return digest(run.regulation.model_dump(mode="json"))
        case "input cache":
            # Its files are named by their content, but those exported from a tape are not.
            versions = [run.records.relations.get(each) for each in EXPORTED if run.uses(each)]
            return digest(versions) if all(versions) else None
    return digest(run.mode, run.approved_sha256, run.is_unattended, run.settings.file)


@lru_cache(maxsize=1024)
def _file_digest(file: Path, _: tuple[int, int], store: Path) -> str:
    """By content, so that a step that is rebuilt to the same result leaves later ones alone."""
    with file.open("rb") as opened:
        if file.suffix != ".json":
            return hashlib.file_digest(opened, "sha256").hexdigest()
        return hashlib.sha256(opened.read().replace(bytes(store.absolute()), b"")).hexdigest()


def _files(run: Run, name: str) -> dict[str, tuple[int, int]]:
    folder = run.folder / "steps" / name
    return {str(f.relative_to(folder)): stamp(f) for f in folder.rglob("*") if f.is_file()}


def _kept_evidence(run: Run, name: str) -> Evidence:
    evidence = run.evidence(name)
    for file in (run.folder / "steps" / name).glob("tables/*.parquet"):
        evidence.tables[file.stem] = pq.ParquetFile(file).read().to_pandas()
    return evidence
