"""Bringing a projection to homes targets, jobs targets and control totals."""
