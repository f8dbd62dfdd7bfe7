class TooLong(Exception):
    """The pump would overheat."""
