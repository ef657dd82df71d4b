"""From bytes to tables and layers: `tables` reads any file, and `geo` its places."""
