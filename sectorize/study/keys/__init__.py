"""The study file: its text, its schema, and how `extends` and overrides combine."""
