"""One file per input, which declares its columns, their usual headers, and its rules.

To add an input, give it a field in `settings.inputs.InputSettings`, and write a file of the same
name here that sets `INPUT`. `default_rates.py` is a short one to copy.
"""
