"""What a recording says: its quality, its beats and their shape."""
