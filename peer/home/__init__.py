"""What a party keeps on disk: identity, cards, settings and its piece of the graph."""
