"""What a party holds, its links, and which edges count."""
