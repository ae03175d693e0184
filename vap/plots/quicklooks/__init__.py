"""One `draw(data_file, picture)` for each product, from its output file alone."""
