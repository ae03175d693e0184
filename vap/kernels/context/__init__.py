"""Tests of a wind against what lies around it: other heights, other times, other beams."""
