"""A report gets published, so it leaves out the folders of the machine that made it."""

import re
from dataclasses import replace
from typing import Any
from zlib import crc32

from rsbench.report.asv_results import AsvResult
from rsbench.report.runs import Run

_ABSOLUTE = re.compile(r"""(?<![^\s'"=(])(?:/|[A-Za-z]:\\)(?:[^\s'"/\\]+[/\\])+""")


def without_local_paths(runs: list[Run]) -> list[Run]:
    """Replace each absolute folder by an ellipsis, keeping as much as tells two solvers or datasets apart."""
    names = {record[field] for run in runs for record in run.records for field in ("dataset", "solver")}
    kept = 0
    while len({_shorten(name, kept) for name in names}) < len(names):
        kept += 1
    return [
        replace(
            run,
            records=_shorten(run.records, kept),
            provenance=_shorten(run.provenance, kept),
            missing=_shorten(run.missing, kept),
        )
        for run in runs
    ]


def asv_without_local_paths(results: list[AsvResult]) -> list[AsvResult]:
    """asv names an existing environment after its interpreter's path: a checksum stands in for that."""
    return [
        replace(
            result,
            environment=re.sub("(?<=^existing-).*", lambda path: f"{crc32(path[0].encode()):08x}", result.environment),
            machine=_shorten(result.machine, 0),
            variables=_shorten(result.variables, 0),
        )
        for result in results
    ]


def _shorten(value: Any, kept: int) -> Any:
    if isinstance(value, str):
        return _ABSOLUTE.sub(lambda folder: _last_parts(folder[0], kept), value)
    if isinstance(value, dict):
        return {_shorten(key, kept): _shorten(item, kept) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return type(value)(_shorten(item, kept) for item in value)
    return value


def _last_parts(folder: str, kept: int) -> str:
    parts = re.findall(r"[^/\\]+", folder)
    return folder if kept >= len(parts) else "/".join(["…", *parts[len(parts) - kept :], ""])
