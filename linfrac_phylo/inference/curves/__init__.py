"""The curves that figures draw, as arrays."""
