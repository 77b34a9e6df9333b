"""What edge tables and label tables share: cells, delimiters, headers and workbooks."""
