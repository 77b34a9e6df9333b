"""The one error of this package."""


class InvalidError(ValueError):
    """A key or ciphertext from someone else is malformed. The message never shows its value."""
