"""The error for a study that no argument covers."""


class Unbounded(Exception):
    """Why a study has no bound, in words that follow "as" and name the setting in the way."""
