"""Life-cycle cost: arithmetic on yearly totals."""
