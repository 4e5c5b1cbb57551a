"""`rsbench report`."""

from pathlib import Path

import click

SUFFIXES = {"html": ".html", "md": ".md", "csv": ".csv", "latex": ".tex"}


@click.command(short_help="Write a report on result folders or asv's results.")
@click.argument("folders", metavar="DIR...", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option("--format", "format_name", type=click.Choice(list(SUFFIXES)), help="Default: by --out's suffix, or html.")
@click.option("--out", type=click.Path(path_type=Path), help="The file or folder to write to; - for standard output.")
@click.option(
    "--figures", type=click.Path(file_okay=False, path_type=Path), help="Also save each chart here, as SVG and PDF."
)
def report(folders: tuple[Path, ...], format_name: str | None, out: Path | None, figures: Path | None) -> None:
    """Write one report on folders from `rsbench run` and on asv's results.

    Without --out, HTML goes to DIR/report.html (./report.html for several folders), and Markdown, CSV and LaTeX go
    to standard output, without charts.
    """
    from rsbench.report.publish import report_text, write_figures, write_report

    by_suffix = {suffix: name for name, suffix in SUFFIXES.items()}
    format_name = format_name or by_suffix.get(out.suffix.lower() if out else "", "html")
    if out is None and format_name == "html":
        out = folders[0] if len(folders) == 1 else Path()
    if out is None or str(out) == "-":
        click.echo(report_text(folders, format_name).encode("utf-8"), nl=False)
        if format_name in ("md", "latex"):
            click.echo("Charts are left out on standard output; --out FILE includes them.", err=True)
    else:
        if out.is_dir() or not (out.suffix or out.exists()):
            out = out / f"report{SUFFIXES[format_name]}"
        write_report(folders, out, format_name)
        click.echo(out)
    if figures:
        click.echo(f"Saved {len(write_figures(folders, figures))} files in {figures}.", err=True)
