"""Extracting facts and statistics from a results folder, for the report to put into words."""
