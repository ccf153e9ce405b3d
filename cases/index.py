"""Where the bundled systems and example studies are."""

import tomllib
from pathlib import Path

_HERE = Path(__file__).parent


def systems() -> dict[str, Path]:
    """Each bundled case's folder."""
    return {path.parent.name: path.parent for path in sorted((_HERE / "systems").glob("*/case.toml"))}


def examples() -> dict[str, Path]:
    """Each example's study file."""
    return {path.parent.name: path for path in sorted((_HERE / "examples").glob("*/study.toml"))}


def description(path: Path) -> str:
    file = path / "case.toml" if path.is_dir() else path
    return str(tomllib.loads(file.read_text(encoding="utf-8"))["description"])
