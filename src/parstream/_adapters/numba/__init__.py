"""Our generators inside ``numba.njit``. Only Numba imports this, through an entry point."""


def register() -> None:
    """Teach Numba our types."""
    from . import noise  # noqa: F401
