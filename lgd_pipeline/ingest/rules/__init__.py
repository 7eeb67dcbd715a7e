"""Row rules as SQL conditions, and the ones that several inputs share."""
