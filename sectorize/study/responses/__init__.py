"""A study's response model, the log that it is fitted to, and its lost calls."""
