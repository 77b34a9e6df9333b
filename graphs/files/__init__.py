"""From a path to text: pipes, folders, archives, compression and encodings."""
