"""One reader for each kind of graph input. Each fills a Builder."""
