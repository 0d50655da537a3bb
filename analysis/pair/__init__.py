"""What bug reports say about a diverse pair: proportions, and the extended Littlewood model."""
