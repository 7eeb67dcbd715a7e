"""The base of everything that is read from lgd.toml or kept in model.json."""

from pydantic import BaseModel, ConfigDict


class PlainData(BaseModel):
    """Plain, immutable data. An unknown key or a number that is not finite is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)
