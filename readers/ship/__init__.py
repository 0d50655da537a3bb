"""A tracker's export: when each bug was created and closed, and how urgent it is."""
