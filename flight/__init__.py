"""What runs on board: dipole allocation, tables and the runtime."""
