"""Other sites and fleets, made from a study that has been read."""
