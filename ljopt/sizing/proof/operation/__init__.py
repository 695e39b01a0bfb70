"""Bounds on unmet load, generator use and imports that hold for all designs in a search region.

The *deficit* is the load that PV, wind and the battery leave for generators and imports, or else
unmet. docs/proof-argument.md has the argument, in steps 1 to 4 and 8.
"""
