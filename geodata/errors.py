"""How every package reports bad input, and anything it had to guess."""

import difflib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import TracebackType
from typing import Any


class InputError(ValueError):
    """Input that cannot be used. Each of its `problems` names the place, the rule and the mend.

    Parameters
    ----------
    problems : str
        One message for each fault that was found.

    Examples
    --------
    >>> from geodata import InputError, age_range
    >>> try:
    ...     age_range("young")
    ... except InputError as error:
    ...     print(error.problems[0])
    'young' is not an age. Write ages like 7, 5-9 or 85+.
    """

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class InUseError(PermissionError):
    """A file could not be replaced, and the work that was to replace it has been kept."""

    def __init__(self, file: object, cause: OSError, kept: object) -> None:
        super().__init__(in_use(file, cause, kept))


def in_use(file: object, cause: OSError, kept: object) -> str:
    """What to tell a user whose file could not be replaced."""
    return (
        f"{file}: cannot be replaced ({cause.strerror or cause.args[0]}). Close it in Excel, QGIS "
        "or any other program that has it open. The earlier results are as they were, and the "
        f"new ones are kept whole in {kept}: use them from there, or run again."
    )


class InputWarning(UserWarning):
    """Something guessed, repaired or doubtful, which the user should know of.

    Examples
    --------
    >>> from geodata import InputWarning, age_range
    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", InputWarning)  # Stop rather than guess.
    ...     age_range("85+")
    (85, None)
    """


_collector: ContextVar[list[str] | None] = ContextVar("collector", default=None)


def warn(message: str) -> None:
    """Pass a message to the nearest `collect_warnings`, or else issue an `InputWarning`."""
    collected = _collector.get()
    if collected is None:
        warnings.warn(message, InputWarning, stacklevel=3)
    elif message not in collected:
        collected.append(message)


@contextmanager
def collect_warnings() -> Iterator[list[str]]:
    """Gather this thread's warnings in a list, each once, in place of issuing them.

    >>> with collect_warnings() as said:
    ...     warn("Two shapes were repaired.")
    >>> said
    ['Two shapes were repaired.']
    """
    collected: list[str] = []
    token = _collector.set(collected)
    try:
        yield collected
    finally:
        _collector.reset(token)


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put a file or study key in front of any problem raised inside that does not name it."""
    try:
        yield
    except InputError as error:
        name = str(place)
        named = (text if text.startswith(name) else f"{name}: {text}" for text in error.problems)
        raise InputError(*named) from None


class Problems:
    """Gathers the problems of several checks, so that they are reported together.

    >>> problems = Problems()
    >>> with problems:
    ...     raise InputError("first")
    >>> problems.add("second")
    >>> problems.found
    ['first', 'second']
    """

    def __init__(self) -> None:
        self.found: list[str] = []

    def add(self, *problems: str) -> None:
        """Note problems that have not been noted before."""
        self.found.extend(text for text in dict.fromkeys(problems) if text not in self.found)

    def raise_any(self) -> None:
        """Raise one `InputError` for all that was found."""
        if self.found:
            raise InputError(*self.found)

    def __enter__(self) -> None:
        return None

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> bool:
        if isinstance(error, InputError):
            self.add(*error.problems)
        return isinstance(error, InputError)


def listed(items: Iterable[object], most: int = 8) -> str:
    """Offenders for a message, cut short when there are many.

    >>> listed("abcde", most=3)
    'a, b, c and 2 more'
    """
    names = [str(item) for item in items]
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def nearest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the closest known word, or nothing.

    >>> nearest("horizn", ["horizon", "seed"])
    "Did you mean 'horizon'? "
    """
    close = difflib.get_close_matches(word.lower(), list(known), n=1)
    return f"Did you mean '{close[0]}'? " if close else ""


def expect(name: str, value: object, kind: Any, wanted: str) -> None:
    """Refuse an argument that is not of the kind wanted.

    >>> expect("draws", "9", int, "a whole number")
    Traceback (most recent call last):
    geodata.errors.InputError: `draws` is '9'. Give a whole number.
    """
    if not isinstance(value, kind):
        raise InputError(f"`{name}` is {described(value)}. Give {wanted}.")


def described(value: object) -> str:
    """A wrong argument, for a message: itself if it is plain, and else its type."""
    plain = value is None or isinstance(value, str | int | float)
    return repr(value)[:80] if plain else f"of type {type(value).__name__}"
