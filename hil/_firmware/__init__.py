"""Builds the Cortex-M7 firmware from a checkout, and runs it under QEMU."""
