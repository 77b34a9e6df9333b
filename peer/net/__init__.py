"""Connections to neighbours: TLS, listener, dialler, handshake and link."""
