"""What is worked out about an answer: alternatives, replay, foresight, diagnosis and tables."""
