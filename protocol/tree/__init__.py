"""The feedback tree: wave and echo, heartbeats, and the confirming wave."""
