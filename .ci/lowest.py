"""Prints pip constraints that hold each of our dependencies at the lowest version that pyproject.toml allows."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
extras = [requirement for group in project["optional-dependencies"].values() for requirement in group]
for requirement in [*project["dependencies"], *extras]:
    if bound := re.fullmatch(r"([\w.-]+)>=([\w.]+)[^;]*(;.*)?", requirement):
        print(f"{bound[1]}=={bound[2]}{bound[3] or ''}")
