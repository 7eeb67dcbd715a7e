"""A seeded synthetic bank of any size, with the true final LGD of each of its defaults."""

from lgd_pipeline.demo.bank import write_bank
from lgd_pipeline.demo.planted import DRIVERS, LAST_DATE, NOISE_DRIVER, RECESSIONS
from lgd_pipeline.demo.tape import write_tape

__all__ = ["DRIVERS", "LAST_DATE", "NOISE_DRIVER", "RECESSIONS", "write_bank", "write_tape"]
