"""The package's version, and the version of its study and result formats."""

__version__ = "1.0.0"
FORMAT = 2
