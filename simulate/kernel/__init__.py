"""The event kernel: plays a structure's history on real ages and drawn lives."""
