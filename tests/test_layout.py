import ast
import subprocess
import sys
from pathlib import Path

import rsbench

PACKAGE = Path(rsbench.__file__).parent

# A part may import itself and those before it.
FLOW = [
    "errors",
    "spec",
    "graph",
    "datasets",
    "linalg",
    "solvers",
    "clustering",
    "metrics",
    "harness",
    "partitioned",
    "report",
    "paper",
    "cli",
]


def imported_parts(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            modules = [node.module or ""] if isinstance(node, ast.ImportFrom) else [alias.name for alias in node.names]
            yield from (module.split(".")[1] for module in modules if module.startswith("rsbench."))


def test_imports_point_backwards_along_the_data_flow():
    forwards = [
        f"{path.relative_to(PACKAGE)} imports {target}"
        for path in PACKAGE.rglob("*.py")
        if not (part := Path(path.relative_to(PACKAGE).parts[0]).stem).startswith("__")
        for target in imported_parts(path)
        if FLOW.index(target) > FLOW.index(part)
    ]
    assert forwards == []


def test_help_imports_nothing_heavy():
    result = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "rsbench", "--help"], capture_output=True, text=True, check=True
    )
    loaded = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "click" in loaded
    assert not loaded & {"numpy", "scipy", "numba", "pandas", "matplotlib", "sklearn", "requests"}
