"""One reader for every table, so that a form learnt once works everywhere.

`read.read_table` is the way in. `formats` turns a file into rows of text, `layout`
finds the header and the end of the data, and `table.Table` gives out the columns by
our names for them. It keeps their text `packed`, and `distinct` turns it into codes.
"""
