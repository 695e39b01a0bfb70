"""What may vary and what is wanted: from a search's points to an objective and violations."""
