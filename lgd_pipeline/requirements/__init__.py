"""What a regulation asks, set against what a run did."""
