"""The closed forms of Bosio et al. (2002) and Bishop et al. (2007), and tests against them."""
