"""For whoever answers for a party: the audit log in sentences, and what it says has left."""
