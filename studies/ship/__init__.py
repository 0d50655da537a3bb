"""Will we be ready on the date? The backlog of a tracker, simulated forward."""
