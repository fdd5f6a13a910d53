"""A result folder read back into `Results`, whichever release wrote it."""
