"""Inputs that a Spark cluster opens."""

from lgd_pipeline.ingest.cluster.sources import Opened

__all__ = ["Opened"]
