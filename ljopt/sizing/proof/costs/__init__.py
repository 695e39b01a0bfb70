"""Bounds on what the designs in a box can cost."""
