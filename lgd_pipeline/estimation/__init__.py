"""One package per chapter of the method. Each declares its tables and checks in `outputs.py`."""
