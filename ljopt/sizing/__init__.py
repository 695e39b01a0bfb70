"""From designs to metrics, and the search over them."""
