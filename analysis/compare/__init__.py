"""Plans side by side: their measures, their changes, and which is best."""
