"""From a stream of rays to scans, and which of their samples can be used."""
