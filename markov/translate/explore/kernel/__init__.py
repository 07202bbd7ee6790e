"""The compiled search. It reads a structure as tables of numbers, so it compiles once."""
