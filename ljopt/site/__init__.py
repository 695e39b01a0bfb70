"""Weather and load on one clock."""
