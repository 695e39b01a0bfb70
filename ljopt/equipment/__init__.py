"""The components of a system: their parameters and their physics."""
