"""Results, and the files and pictures that are made from them."""
