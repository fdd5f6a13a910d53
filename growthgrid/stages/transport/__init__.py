"""Travel times, access and commuting: the [transport] section joined to `simim`."""
