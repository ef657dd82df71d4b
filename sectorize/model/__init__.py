"""Territories, plans, objectives and constraints: arrays only, and no files."""
