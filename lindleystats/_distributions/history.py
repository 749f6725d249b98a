"""A condition that changes during a life."""


class History:
    """Values, and how long each lasts."""
