"""A package's public names and its subpackages, each imported when it is first used."""

import importlib
import pkgutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

import lazy_loader


def attach(
    package: str, file: str
) -> tuple[Callable[[str], Any], Callable[[], list[str]], list[str]]:
    """`__getattr__`, `__dir__` and `__all__` for a package whose names are in its __init__.pyi."""
    public, _, names = lazy_loader.attach_stub(package, file)

    def inside() -> dict[str, bool]:
        found = pkgutil.iter_modules([str(Path(file).parent)])
        return {one.name: one.ispkg for one in found if not one.name.startswith("_")}

    def attribute(name: str) -> Any:
        if name not in names and name in inside():
            return importlib.import_module(f"{package}.{name}")
        return public(name)

    def listing() -> list[str]:
        return sorted([*names, *(name for name, is_folder in inside().items() if is_folder)])

    return attribute, listing, names
