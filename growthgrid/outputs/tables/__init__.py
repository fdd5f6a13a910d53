"""Results summed and laid out for people to read."""
