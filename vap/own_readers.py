"""Our top-level package `ingest`, beside a user's of the same name, as DOE's pipelines have."""

import sys
from importlib import import_module
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path

_OURS = Path(__file__).parent.parent / "ingest" / "__init__.py"


def load_if_hidden() -> None:
    """Load our modules `ingest.*`, and leave the bare name `ingest` to the user's package.

    Python looks for `ingest.scans` among the loaded modules before it asks `ingest` for it. So
    nothing in this project may use `import ingest...` or `from ingest import ...`.
    """
    found = find_spec("ingest")
    if not found or (found.origin and Path(found.origin).resolve() == _OURS.resolve()):
        return
    from pkgutil import iter_modules

    names = [module.name for module in iter_modules([str(_OURS.parent)])]
    folders = list(found.submodule_search_locations or [])
    if not folders:
        raise ImportError(f"{found.origin} hides doppler-vap's own package 'ingest'; rename it")
    if both := [module.name for module in iter_modules(folders) if module.name in names]:
        raise ImportError(
            f"{folders[0]} and doppler-vap both have a module 'ingest.{both[0]}'; rename yours,"
            " or start Python in another folder"
        )
    spec = spec_from_file_location("ingest", _OURS)
    assert spec is not None
    theirs = sys.modules.get("ingest")
    sys.modules["ingest"] = module_from_spec(spec)
    try:
        for name in names:
            import_module(f"ingest.{name}")
    finally:
        del sys.modules["ingest"]
        if theirs:
            sys.modules["ingest"] = theirs
