"""party.db: all that a party holds, has matched and has spent, in one SQLite database."""
