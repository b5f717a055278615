import ast
from importlib.util import resolve_name

import pytest
from conventions import ROOT

MAY_USE = {
    "model": set(),
    "symbolic": {"model"},
    "numeric": {"model"},
    "display": {"model", "symbolic", "numeric"},
}


def imported_by(path, package):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("layer", MAY_USE)
def test_imports_run_one_way(layer):
    paths = (ROOT / "lib/epidelay" / layer).glob("*.py")
    names = {name for path in paths for name in imported_by(path, f"epidelay.{layer}")}
    used = {f"{name}.".split(".")[1] for name in names if name.split(".")[0] == "epidelay"}
    assert used == MAY_USE[layer] | {layer}
