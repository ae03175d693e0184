"""What misleads a wind retrieval, and the honest weather that it must not mistake for that."""
