"""The packages that only some calls need."""

import importlib.util


def require(package: str) -> None:
    if importlib.util.find_spec(package) is None:
        raise ModuleNotFoundError(f"this needs {package}, which is optional: pip install {package}", name=package)
