"""The ways of choosing points, each a stage that draws a batch and learns from its outcomes."""
