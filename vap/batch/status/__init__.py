"""`vap status`: what an archive holds, and how fresh it is. See docs/operations.md."""
