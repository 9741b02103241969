"""Flight tables from a scenario: their rows, gauge, gains and files."""
