"""`where`, `computed` and sums of columns: SQL expressions over the cells of one row."""
