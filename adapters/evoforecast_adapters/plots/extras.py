"""Say what to install when an optional library is missing."""

from importlib.util import find_spec


def require(*libraries: str, purpose: str, extra: str = "backtest") -> None:
    """Raise a one-line ModuleNotFoundError unless these libraries of the extra are installed."""
    for library in libraries:
        if find_spec(library) is None:
            raise ModuleNotFoundError(
                f"{purpose} needs {library}: pip install 'evoforecast[{extra}]'", name=library
            )
