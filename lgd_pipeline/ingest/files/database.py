"""Stages the result of a SQL query, streamed from the user's database."""

import hashlib
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from lgd_pipeline.errors import InputError, Outage
from lgd_pipeline.ingest.catalogue import Request
from lgd_pipeline.ingest.files.header import Row, match_columns
from lgd_pipeline.ingest.files.outages import Watch, is_outage
from lgd_pipeline.ingest.files.staged import StagedFile, cell_text, write_rows
from lgd_pipeline.ingest.typed_inputs import InputFile
from lgd_pipeline.settings import Settings

_BATCH_ROWS = 20_000
_INSTALL = "Install the extra lgd-pipeline[sql], or the driver that url names."


def stage_query(request: Request, settings: Settings, target: Path) -> tuple[StagedFile, InputFile]:
    source, section = request.source, request.section
    try:
        import sqlalchemy
    except ImportError:
        raise InputError(f"{section}: reading a database needs SQLAlchemy. {_INSTALL}") from None
    try:
        url = sqlalchemy.make_url(source.url or "")
    except (sqlalchemy.exc.ArgumentError, ValueError):
        raise InputError(
            f'{section}: url is not a database URL. Write it as "postgresql://user@host/database".'
        ) from None
    name = f"{request.name} query on {url.set(query={}).render_as_string()}"
    if url.drivername == "postgresql":
        url = url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() == "sqlite":
        file = (settings.file.parent / (url.database or "")).absolute().as_uri()
        url = url.set(database=file, query={"mode": "ro", "uri": "true"})
    password = os.environ.get(source.password_env) if source.password_env else None
    if source.password_env and password is None:
        raise InputError(
            f"{section}: the environment variable that password_env names is not set. Set it "
            "to the database password."
        )
    digest, totals = hashlib.sha256(), {"bytes": 0, "rows": 0}
    watch = Watch(name, settings.engine.database_timeout_seconds)

    def rows(result: Any) -> Iterator[Row]:
        for batch in result.partitions(_BATCH_ROWS):
            watch.heard()
            texts = [[cell_text(value) for value in row] for row in batch]
            data = json.dumps(texts).encode()
            digest.update(data)
            yield from enumerate(texts, totals["rows"] + 1)
            totals["bytes"] += len(data)
            totals["rows"] += len(texts)

    options: dict[str, Any] = {"stream_results": True, "no_parameters": True}
    arguments = {}
    if url.get_backend_name() == "postgresql":
        options["postgresql_readonly"] = True
        arguments = {} if "connect_timeout" in url.query else {"connect_timeout": 30}

    def fetch() -> StagedFile:
        engine = sqlalchemy.create_engine(
            url.set(password=password), poolclass=sqlalchemy.NullPool, connect_args=arguments
        )
        with engine.connect() as connection:
            watch.heard()
            result = connection.execution_options(**options).exec_driver_sql(source.query or "")
            headers = list(result.keys())
            digest.update(json.dumps(headers).encode())
            matched, notes = match_columns(headers, name, request)
            write_rows(rows(result), matched, target)
        return StagedFile(name, target, matched, notes=notes)

    try:
        staged = watch.over(fetch)
    except (ImportError, sqlalchemy.exc.NoSuchModuleError):
        raise InputError(f"{section}: no driver for {url.drivername}. {_INSTALL}") from None
    except sqlalchemy.exc.SQLAlchemyError as error:
        cause = str(getattr(error, "orig", None) or error).strip().partition("\n")[0]
        cause = cause.replace(password, "***") if password else cause
        if is_outage(error, is_connected=watch.has_heard):
            raise Outage(
                f"{name}: {cause.rstrip('.')}. The database seems to be down. Run again when it "
                f"is back, or check the address in url under {section}."
            ) from None
        raise InputError(
            f"{name}: {cause.rstrip('.')}. Check url, query and password_env under {section}."
        ) from None
    return staged, InputFile(path=name, sha256=digest.hexdigest(), **totals)
