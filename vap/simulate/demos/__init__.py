"""The days of `vap demo`: one for each product."""
