"""A whole study, run from a past base year and scored against what happened."""
