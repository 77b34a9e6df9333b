"""Real parties on a simulated network, in virtual time."""
