"""Design a swarm: its orbit, loads, power, tones and tables."""
