"""A study of any English councils from mid-2024, on the zones of 2021. Start at `study.py`."""
