"""The Luus-Jaakola engine. It knows nothing of energy and does no I/O."""
