"""A segment's margins as model.json holds them."""

from pydantic import Field

from lgd_pipeline.plain_data import PlainData


class Margins(PlainData):
    moc_a: float = Field(ge=0)
    moc_b: float = Field(ge=0)
    moc_c: float = Field(ge=0)
    # Why a margin, or part of it, counts as 0 unmeasured. A frozen model must keep saying so.
    not_assessed: dict[str, str] = {}

    @property
    def total(self) -> float:
        return self.moc_a + self.moc_b + self.moc_c
