"""The emff command line."""
