"""Travel minutes, from a table, roads or straight lines."""
