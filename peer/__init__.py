"""A party on the network: links, identity, home folder and operator API."""
