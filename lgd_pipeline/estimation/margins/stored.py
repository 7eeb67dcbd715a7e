"""A segment's margins as model.json holds them."""

from pydantic import Field, NonNegativeFloat

from lgd_pipeline.plain_data import PlainData


class Margins(PlainData):
    moc_a: float = Field(ge=0)
    moc_b: float = Field(ge=0)
    # With `moc_c_points` this only reports their mean over the mean downturn LGD.
    moc_c: float = Field(ge=0)
    # Each bucket's MoC C as a share of EAD. Empty where every bucket takes `moc_c`.
    moc_c_points: list[NonNegativeFloat] = []
    # What the margins are the sums of, by category and name. None where it is not assessed.
    components: dict[str, dict[str, float | None]] = {}
    # Why a margin, or part of it, counts as 0 unmeasured. A frozen model must keep saying so.
    not_assessed: dict[str, str] = {}

    @property
    def total(self) -> float:
        return self.moc_a + self.moc_b + self.moc_c
