"""What the columns of an edge table are usually called."""

import re

from rsbench.datasets.readers.cells import find_column
from rsbench.datasets.readers.options import ReadOptions
from rsbench.spec import require

WEIGHT_NAMES = ("weight", "weights", "value", "w")

_NOUN = "(node|vertex|user)?(id|name)?"
_SOURCE = re.compile(f"{_NOUN}(source|src|from|sender|origin|follower|citing){_NOUN}")
_TARGET = re.compile(f"{_NOUN}(target|tgt|dst|dest|destination|to|receiver|recipient|followee|followed|cited){_NOUN}")
_NUMBERED = re.compile("((?:node|vertex|user|id|name|protein|gene|author|person)(?:id)?|v)([0-9]+|[a-z])")
_SECOND = {"1": "2", "a": "b"}
_ROW_NUMBER = re.compile("|id|index|edge|edgeid|row|unnamed0")


def plain_name(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def named_node_columns(names: list[str], below: list[str] | None = None) -> tuple[int, int] | None:
    """Find `source` and `target`, or a pair like `node1` and `node2` unless the cells `below` are named so too."""
    plain = [plain_name(name) for name in names]
    ends = [[i for i, name in enumerate(plain) if role.fullmatch(name)] for role in (_SOURCE, _TARGET)]
    if all(ends):
        return ends[0][0], ends[1][0]
    if any(_NUMBERED.fullmatch(plain_name(cell)) for cell in below or ()):
        return None
    for i, name in enumerate(plain):
        match = _NUMBERED.fullmatch(name)
        if match and match[2] in _SECOND and match[1] + _SECOND[match[2]] in plain:
            return i, plain.index(match[1] + _SECOND[match[2]])
    return None


def node_columns(names: list[str] | None, options: ReadOptions) -> tuple[int, int]:
    if options.columns:
        source, target = (find_column(wanted, names) for wanted in options.node_columns)
        require(source != target, "--columns names one column twice.")
        return source, target
    if names is None:
        return 0, 1
    if named := named_node_columns(names):
        return named
    if len(names) > 2 and not names[0]:  # The unnamed index that pandas and R write.
        return 1, 2
    numbered = len(names) > 2 and _ROW_NUMBER.fullmatch(plain_name(names[0]))
    require(
        not numbered and "weight" not in map(plain_name, names[:2]),
        f"cannot tell which of the columns {', '.join(names[:20])} hold the nodes; name them with --columns.",
    )
    return 0, 1


def weight_column(names: list[str] | None, width: int, nodes: tuple[int, int], options: ReadOptions) -> int | None:
    """The column that was asked for, else one named like a weight, else the first or only one after the nodes."""
    if options.weight_column is not None:
        return find_column(str(options.weight_column), names)
    if names is None:
        return max(nodes) + 1 if width > max(nodes) + 1 else None
    others = {plain_name(name): i for i, name in enumerate(names) if i not in nodes and name}
    if named := [others[name] for name in WEIGHT_NAMES if name in others]:
        return named[0]
    require(len(others) <= 1, f"none of the columns {', '.join(names[:20])} is called weight; pass --weight-column.")
    return next(iter(others.values()), None)
