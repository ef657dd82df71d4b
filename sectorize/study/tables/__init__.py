"""One reading layer for every table, so that a form learnt once works everywhere."""
