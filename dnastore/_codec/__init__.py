"""The DNA format: container, header, outer code, inner code and screens."""
