"""What every reader of tables stands on: cells, column names, stamps and zones."""
