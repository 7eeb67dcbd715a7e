"""Commands for those who develop the pipeline. None of this is in the wheel."""
