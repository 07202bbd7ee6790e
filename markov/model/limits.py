"""Limits on what a model may hold, set well above real use so that a slip fails fast."""

FILE_BYTES = 20_000_000
NESTING = 100
FORMULA_LENGTH = 10_000
FORMULA_DEPTH = 200
PARTS = 100_000
MEMBERS = 2_000_000
PHASES = 10_000
CALENDAR_EVENTS = 10_000_000
BLOCK_DEPTH = 200
