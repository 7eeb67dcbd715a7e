"""Whether a driver is empty more often now than it was in training."""

import math
from dataclasses import dataclass

# In shares of the loans. A large portfolio makes any smaller rise significant.
_MATERIAL = 0.02
# The likelihood-ratio statistic that chance exceeds, upwards, once in two thousand.
_BEYOND_CHANCE = 10.83


@dataclass(frozen=True)
class Gaps:
    empty: int
    loans: int

    @property
    def share(self) -> float:
        return self.empty / self.loans if self.loans else 0.0

    def exceed(self, trained: "Gaps") -> bool:
        """Both materially and beyond chance."""
        if self.share - trained.share < _MATERIAL:
            return False
        pooled = Gaps(self.empty + trained.empty, self.loans + trained.loans)
        gain = self._log_likelihood() + trained._log_likelihood() - pooled._log_likelihood()
        return 2 * gain > _BEYOND_CHANCE

    def beside(self, trained: "Gaps", noun: str) -> str:
        return (
            f"empty for {self.empty:,} of {self.loans:,} {noun} ({self.share:.1%}, against "
            f"{trained.share:.1%} in training)"
        )

    def _log_likelihood(self) -> float:
        counts = (self.empty, self.loans - self.empty)
        return sum(count * math.log(count / self.loans) for count in counts if count)
