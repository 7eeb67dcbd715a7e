"""The ECB's yearly back-test, on the workouts that closed in the year."""
