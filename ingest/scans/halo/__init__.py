"""Halo Photonics `.hpl` files: a header, then for each ray one line and a line for each gate."""
