"""The terminal summary, plots and HTML report, all drawn from a results folder."""
