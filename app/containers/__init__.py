"""Parties in containers: files for Compose, Swarm and Kubernetes, and the image's helpers."""
