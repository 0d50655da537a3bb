"""The backlog of a tracker: how bugs arrive and are closed, and how far both wander."""
