"""Parties in containers: writing a Compose project, and the helpers that run inside the image."""
