"""Plumbing that both engines use. It holds no reliability logic."""
