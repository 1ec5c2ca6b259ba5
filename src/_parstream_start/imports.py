"""Acting on a module as soon as the program has imported it."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from importlib.machinery import ModuleSpec
    from types import ModuleType
    from typing import Any

__all__ = ["after_import", "missed"]

_waiting: "dict[str, list[Callable[[ModuleType], None]]]" = {}


class _Loader:
    """Stands in for a module's own loader, until the module runs."""

    def __init__(self, loader: "Any") -> None:
        self._loader = loader

    def __getattr__(self, name: str) -> "Any":
        return getattr(object.__getattribute__(self, "_loader"), name)

    def exec_module(self, module: "Any") -> None:
        name = module.__spec__.name
        module.__loader__ = module.__spec__.loader = self._loader
        self._loader.exec_module(module)
        for action in _waiting.pop(name, ()):
            action(module)


class _Finder:
    @staticmethod
    def find_spec(
        name: str, path: "Sequence[str] | None", target: "ModuleType | None" = None
    ) -> "ModuleSpec | None":
        if name not in _waiting:
            return None
        finders = sys.meta_path
        for finder in finders[finders.index(_FINDER) + 1 :] if _FINDER in finders else ():
            if spec := hasattr(finder, "find_spec") and finder.find_spec(name, path, target):
                if spec.origin and hasattr(spec.loader, "exec_module"):
                    spec.loader = _Loader(spec.loader)  # type: ignore[assignment]
                return spec
        return None


_FINDER = _Finder()


def after_import(name: str, action: "Callable[[ModuleType], None]") -> None:
    """Call a function with a module, once that has run."""
    if module := sys.modules.get(name):
        action(module)
        return
    _waiting.setdefault(name, []).append(action)
    if _FINDER not in sys.meta_path:
        sys.meta_path.insert(0, _FINDER)


def missed() -> list[str]:
    """Return the awaited modules that were loaded in some other way."""
    specs = {name: getattr(sys.modules.get(name), "__spec__", None) for name in list(_waiting)}
    return [
        name
        for name, spec in specs.items()
        if spec and spec.origin and not getattr(spec, "_initializing", False)
    ]
