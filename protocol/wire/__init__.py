"""What travels on a link, and how it is framed."""
