"""Users' tables and the history, checked and laid over arrays of people."""
