"""The `least_cost` controller: its settings, its forecast, its rule and its import limits."""
