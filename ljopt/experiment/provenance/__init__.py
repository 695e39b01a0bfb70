"""What a results folder was made from, and so what may be reused, replaced or deleted in it."""
