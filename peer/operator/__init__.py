"""What a running party offers its operator: API, status, metrics and page."""
