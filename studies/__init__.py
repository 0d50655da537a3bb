"""A package for each command, with its function, its result and its report; and the workers."""
