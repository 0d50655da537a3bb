"""What each command says: one module per command, which builds its Report."""
