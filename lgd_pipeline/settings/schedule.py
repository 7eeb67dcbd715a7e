"""[schedule]: when a run happens. It changes no number."""

from datetime import date
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator

from lgd_pipeline.plain_data import PlainData


class ScheduleSettings(PlainData):
    # The first partition in Dagster. The command line takes any date.
    first_reporting_date: date | None = Field(None, ge=date(1990, 1, 1))
    day_of_month: int = Field(5, ge=1, le=28)
    hour: int = Field(6, ge=0, le=23)
    minute: int = Field(0, ge=0, le=59)
    timezone: str = "UTC"
    # The sensor launches once the input files have stood unchanged for this long.
    settle_seconds: float = Field(120, ge=0)
    max_calibration_age_months: int = Field(12, ge=1)

    @field_validator("timezone")
    @classmethod
    def _is_a_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError('write an IANA time zone, such as "Europe/Berlin"') from None
        return name
