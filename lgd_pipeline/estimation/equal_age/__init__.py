"""What defaults have shown so far, in a form that lets young and old ones be compared."""
