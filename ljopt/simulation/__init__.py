"""From a batch of designs to their operation, cash flows and metrics. It knows no search."""
