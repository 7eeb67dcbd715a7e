"""[engine]: where a run happens. It changes no number."""

import re
from typing import Literal, Self

from pydantic import Field, field_serializer, field_validator, model_validator

from lgd_pipeline.plain_data import PlainData

_BYTES = {"MB": 10**6, "GB": 10**9, "TB": 10**12, "MIB": 2**20, "GIB": 2**30, "TIB": 2**40}
_REMOTE = re.compile(r"sc://([\w.-]+|\[[\da-fA-F:]+\])(:\d{1,5})?(/(;[\w.-]+=[^;=\s]*)*)?")


def parse_bytes(size: str) -> int:
    text = size.replace(" ", "").upper()
    number = text.rstrip("MGTIB")
    unit = _BYTES.get(text[len(number) :])
    if unit is None or not number.replace(".", "", 1).isdecimal() or float(number) == 0:
        raise ValueError('write a size with its unit, such as "2GB" or "500MB"')
    return int(float(number) * unit)


class EngineSettings(PlainData):
    name: Literal["duckdb", "spark"] = "duckdb"
    # A Spark Connect URL. Its parameters may hold a token, so only `address` is ever shown.
    remote: str | None = Field(None, repr=False)
    memory_limit: str | None = None
    threads: int | None = Field(None, ge=1)
    # The dates of a backfill that run at once. They share memory_limit and threads.
    parallel_dates: int = Field(2, ge=1)
    # How long a run waits for another run on the same date.
    lock_wait_seconds: float = Field(3600, ge=0)
    # How long a database may send nothing, before it is taken to be down.
    database_timeout_seconds: float = Field(900, gt=0)
    # How often a step is tried again after an outage. The wait doubles each time.
    retries: int = Field(3, ge=0, le=10)
    retry_wait_seconds: float = Field(30, ge=0)

    def wait_after(self, attempt: int) -> float:
        """The seconds before the next try, counting attempts from 0. Each wait doubles."""
        return self.retry_wait_seconds * 2**attempt

    @property
    def address(self) -> str | None:
        return self.remote and self.remote.partition("/;")[0]

    @field_serializer("remote", when_used="json")
    def _without_parameters(self, remote: str | None) -> str | None:
        return self.address

    # Checked on the whole table, because the error of a single setting quotes its value.
    @model_validator(mode="after")
    def _remote_is_a_connect_url(self) -> Self:
        if self.remote is not None and not _REMOTE.fullmatch(self.remote):
            raise ValueError(
                'write remote as "sc://host:15002" or "sc://host:15002/;token=…;use_ssl=true", '
                'with %3D for an "=" inside a value'
            )
        return self

    @field_validator("memory_limit")
    @classmethod
    def _is_a_size(cls, size: str | None) -> str | None:
        if size is not None:
            parse_bytes(size)
        return size
