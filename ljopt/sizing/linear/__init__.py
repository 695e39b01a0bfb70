"""A study as a linear or mixed-integer program, for a design or for a proven bound."""
