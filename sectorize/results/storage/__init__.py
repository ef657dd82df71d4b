"""Result folders on disk: their format, and writing them without loss."""
