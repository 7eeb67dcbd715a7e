"""Compares the working tree with a commit: its numbers, its public surface and its stored results.

`sides` runs each version's own code through `probe`, `published` reads the files that they wrote,
and `differences` compares what was read. The product is never imported into the comparing process,
so a fault in it cannot hide itself.
"""
