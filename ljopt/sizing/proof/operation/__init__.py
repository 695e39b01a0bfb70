"""Bounds on how the designs in a box can run."""
