"""`vap gallery`: static pages of the quicklooks of an archive."""
