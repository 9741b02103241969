"""From commanded and measured currents to a verdict that names the fault."""
