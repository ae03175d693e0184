"""Masts and sonics, from text or a workbook. Begin at `reader`."""
