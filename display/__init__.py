"""What the run report and a peer's page share: escaping, wording, the theme and the heat map."""
