"""Proof by branch and bound: how near the best a design is. docs/proof.md gives the argument."""
