"""Prove a design: on a bench of coils, and in a simulated orbit."""
