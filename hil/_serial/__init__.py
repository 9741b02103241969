"""The one way that every driver reaches its port."""
