"""The tables of `choose`: counts for products and pairs, and catalogues."""
