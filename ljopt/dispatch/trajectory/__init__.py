"""The battery's path through a period whose load and weather are known."""
