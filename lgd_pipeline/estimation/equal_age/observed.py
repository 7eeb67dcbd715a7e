"""Some defaults' losses to date, as a ranking and a level that no forecast enters."""

from dataclasses import dataclass
from functools import cached_property

from lgd_pipeline.estimation.samples import Floats, Positions, Segment
from lgd_pipeline.methods.bootstrap import Bootstrap
from lgd_pipeline.methods.influence import Ranked

# With less of their recoveries due than this, defaults say nothing of their final level.
LEAST_MATURITY = 0.1


@dataclass(frozen=True)
class Observed:
    """With `is_matched`, each default is seen at the age of an out-of-time one and not its own."""

    segment: Segment
    rows: Positions
    is_matched: bool = False

    @cached_property
    def loss_to_date(self) -> Floats:
        return self._column("loss_to_date")

    @cached_property
    def maturity(self) -> Floats:
        return self._column("maturity")

    @cached_property
    def calibrated_lgd(self) -> Floats:
        return self.segment.column("calibrated_lgd", self.rows)

    @property
    def why_too_young(self) -> str | None:
        if not len(self.rows) or (due := self.maturity.mean()) >= LEAST_MATURITY:
            return None
        return f"Only {max(due, 0):.0%} of these defaults' recoveries are due by their age."

    @property
    def equal_age_lgd(self) -> Floats:
        """Each loss to date, scaled so that every age has the same mean. It is for ranking."""
        return self.loss_to_date * self._column("age_scale")

    def promised_powerstat(self, estimated: Ranked) -> float:
        """The Powerstat that this ranking would show at these ages if the estimates were right."""
        expected = (self.loss_to_date - self.shortfall) * self._column("age_scale")
        ideal = Ranked(self.equal_age_lgd)
        return float(estimated.rank @ expected / (ideal.rank @ ideal.values))

    @cached_property
    def shortfall(self) -> Floats:
        """The recovery that the estimate makes due by now, less the one that came."""
        return (1 - self.calibrated_lgd) * self.maturity - (1 - self.loss_to_date)

    @property
    def projected_lgd(self) -> Floats:
        """The final LGD if the shortfall goes on in proportion. Only its means are of use."""
        return self.calibrated_lgd + self.shortfall / self.maturity.mean()

    def excess_lgd(self, bootstrap: Bootstrap) -> tuple[float, Floats]:
        """The mean of projected less calibrated LGD, and its replicates."""
        short, due = (bootstrap.means(each, self.rows) for each in (self.shortfall, self.maturity))
        return float(self.shortfall.mean() / self.maturity.mean()), short / due

    def _column(self, name: str) -> Floats:
        return self.segment.column(f"matched_{name}" if self.is_matched else name, self.rows)
