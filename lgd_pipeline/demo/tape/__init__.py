"""The synthetic bank as a monthly loan tape. In this package, months count from 1970."""

from lgd_pipeline.demo.tape.files import write_tape

__all__ = ["write_tape"]
