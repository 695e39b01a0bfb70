"""Each thesis' published figures, computed again through ljopt."""
