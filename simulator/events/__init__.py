"""The SimPy engine: users, vendors and fixers as processes, one history at a time."""
