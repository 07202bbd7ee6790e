"""A system in operation: what each block, part, crew and store goes through, and what it costs."""
