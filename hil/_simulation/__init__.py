"""The swarm in orbit, flown by the real flight runtime."""
