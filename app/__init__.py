"""Exact k-core numbers and encrypted counts on a network that no one party holds."""
