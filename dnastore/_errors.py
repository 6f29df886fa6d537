"""The exceptions that dnastore raises on purpose. Their messages are written for the user."""


class DnastoreError(Exception):
    """A job could not be done. The command line exits with 1."""


class InputError(DnastoreError, ValueError):
    """An argument is invalid, or a file cannot be read or written. The command line exits with 2."""
