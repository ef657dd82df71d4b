"""Any supported file as rows of text. Each format has a module."""
