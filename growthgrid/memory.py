"""Running out of memory, told in a sentence."""

import errno
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from geodata.errors import InputError

if TYPE_CHECKING:
    from growthgrid.study.file import StudyFile

#: How GDAL, GEOS, threads and the loader of libraries say it.
_SAYINGS = re.compile(
    "out of ?memory|bad_alloc|cannot allocate|can't start new thread|failed to map segment", re.I
)
ADVICE = (
    "There is not enough memory. Close other programs, or ask for less: in a study, a larger "
    "land.cell_size, or fewer areas, scenarios or --workers at a time."
)


def is_out_of_memory(error: BaseException | None) -> bool:
    """Whether a lack of memory lies behind an error, whichever library met it."""
    while error is not None:
        if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
            return True
        if not isinstance(error, InputError) and _SAYINGS.search(f"{error!r}"):
            return True
        error = error.__cause__ or error.__context__
    return False


@contextmanager
def within_memory(study_file: "StudyFile") -> Iterator[None]:
    """If a study with cells runs out of memory, name the setting that takes most of it."""
    try:
        yield
    except Exception as error:
        land = study_file.study().land
        if land is None or not is_out_of_memory(error):
            raise
        size = f" from {land.cell_size:g} m" if land.cell_size else ""
        raise InputError(
            f"{study_file.path}: there is not enough memory. Raise land.cell_size{size}: cells "
            "twice as wide need a quarter as much. Or run fewer scenarios or --workers at a time."
        ) from None
