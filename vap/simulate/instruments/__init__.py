"""Instruments that sample a wind field."""
