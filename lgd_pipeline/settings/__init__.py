"""lgd.toml as typed data, one module per section."""

from lgd_pipeline.settings.load import load_settings, parse_settings
from lgd_pipeline.settings.root import Settings

__all__ = ["Settings", "load_settings", "parse_settings"]
