"""Movers, and what draws them: the [migration] section joined to `simim`."""
