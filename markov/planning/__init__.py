"""Life data, test plans and maintenance policies."""
