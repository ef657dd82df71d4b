"""Matplotlib figures, made without pyplot so that no window or global state is touched."""
