import ast
from pathlib import Path

import objagg_cli

ORDER = ["errors", "limits", "units", "search", "formats", "worlds", "experiment", "report"]
ORDER += ["library", "commands", "cli"]


def test_imports_point_one_way():
    root, upwards, seen = Path(objagg_cli.__file__).parent, [], set()
    for path in root.rglob("*.py"):
        layer = path.relative_to(root).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))) if not layer.startswith("__") else ():
            if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "objagg_cli":
                seen.add(layer)
                for used in node.module.split(".")[1:2] or [alias.name for alias in node.names]:
                    if used != "__version__" and ORDER.index(used) > ORDER.index(layer):
                        upwards.append(f"{path.relative_to(root)} imports {used}")
    assert not upwards
    assert seen == set(ORDER[1:])
