"""`vap plot`: many days of one product, read a file at a time and summed into one picture."""
