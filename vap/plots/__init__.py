"""Pictures: the quicklooks, the figures of the studies and campaigns, and the gallery."""
