"""Choosing components: Bayesian ranking of products and pairs, and the cheapest modules."""
