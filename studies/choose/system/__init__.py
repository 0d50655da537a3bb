"""`relgrow choose system`: the best fault-tolerant system, from a table of results."""
