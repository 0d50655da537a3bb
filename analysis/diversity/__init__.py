"""A community against its average user, and against each single profile in it."""
