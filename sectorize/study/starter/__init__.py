"""A first study for `sectorize init`: a shipped example, or a draft for own files."""
