"""From folders of results to a report."""

import sys
from collections.abc import Sequence
from pathlib import Path

from rsbench.errors import InputError, unknown_name
from rsbench.report.asv_results import AsvResult, find_asv_results, read_asv_results
from rsbench.report.compose import compose_report
from rsbench.report.csv_export import summary_csv
from rsbench.report.document import Document
from rsbench.report.local_paths import asv_without_local_paths, without_local_paths
from rsbench.report.render import export_figures, render_document, write_text
from rsbench.report.runs import Run, read_runs
from rsbench.report.summary import summarise
from rsbench.report.terminal import summary_text

FORMATS = ("html", "md", "csv", "latex")


def write_report(folders: Sequence[Path], out: Path, format: str = "html") -> None:
    """Write one report on result folders and asv's results. Markdown and LaTeX get their charts in NAME-figures/."""
    out = Path(out)
    if out.suffix in (".json", ".jsonl"):
        raise InputError(f"Refusing to write a report to {out}: a file of that kind may hold results.")
    write_text(out, report_text(folders, format, out))


def report_text(folders: Sequence[Path], format: str, out: Path | None = None) -> str:
    """The report's text. Markdown and LaTeX have charts only if `out` says where they will be read."""
    if format not in FORMATS:
        raise unknown_name("format", format, FORMATS)
    if format == "csv":
        runs, benchmarks = _read(folders)
        return summary_csv(summarise(runs), benchmarks)
    return render_document(_document(folders), format, out)


def write_figures(folders: Sequence[Path], out: Path) -> list[Path]:
    """Save every chart of the report in the folder `out`, as SVG and as PDF."""
    return export_figures(_document(folders), Path(out))


def print_summary(folders: Sequence[Path]) -> None:
    """Print each case's table and answer."""
    runs = read_runs(folders)
    encoding = sys.stdout.encoding or "utf-8"
    print(summary_text(summarise(runs), runs).encode(encoding, "backslashreplace").decode(encoding))


def _document(folders: Sequence[Path]) -> Document:
    runs, benchmarks = _read(folders)
    return compose_report(without_local_paths(runs), asv_without_local_paths(benchmarks))


def _read(folders: Sequence[Path]) -> tuple[list[Run], list[AsvResult]]:
    ours, benchmarks = [], []
    for folder in dict.fromkeys(map(Path, folders)):
        if not folder.is_dir():
            raise InputError(f"{folder} is not a folder. Give the folder that `rsbench run --out` or asv wrote.")
        if (folder / "results.jsonl").exists() or (folder / "run.json").exists():
            ours.append(folder)
        elif find_asv_results(folder) and (found := read_asv_results(folder)):
            benchmarks += found
        else:
            inside = ", ".join(str(path.parent) for path in sorted(folder.glob("*/results.jsonl")))
            hint = f" Did you mean {inside}?" if inside else ""
            raise InputError(f"{folder} holds neither results.jsonl nor asv's results.{hint}")
    return read_runs(ours), benchmarks
