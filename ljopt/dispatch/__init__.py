"""How a design is operated, step by step."""
