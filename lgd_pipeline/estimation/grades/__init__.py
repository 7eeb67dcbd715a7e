"""Whether each grade is of one kind, and differs from the next."""
