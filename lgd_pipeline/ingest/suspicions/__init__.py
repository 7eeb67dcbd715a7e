"""Signs that a file which breaks no rule is misread. Each is a warning, and moves no figure."""
