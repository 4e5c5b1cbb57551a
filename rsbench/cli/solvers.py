"""`rsbench solvers`: list the solvers, or check one against the contract."""

import sys
from collections import Counter
from dataclasses import asdict

import click

from rsbench.errors import InputError


@click.command()
@click.option("--check", metavar="SPEC", help="Run the contract on a solver, such as path/to/file.py:function.")
@click.option(
    "--timeout",
    type=click.FloatRange(0, 1e6, min_open=True),
    default=60,
    metavar="SECONDS",
    show_default=True,
    help="How long each check may take.",
)
def solvers(check: str | None, timeout: float) -> None:
    """List the solvers and their options, or check one.

    With --check, the exit status is 1 if the solver fails a check that it does not declare as a limit.
    """
    if check is None:
        _print_solvers()
    elif not _print_checks(check, timeout):
        sys.exit(1)


def _print_solvers() -> None:
    from rsbench.solvers import solver_names

    names = solver_names()
    width = max(map(len, names)) + 2
    for name in names:
        first, *others = _describe(name)
        click.echo(click.style(name.ljust(width), bold=True) + first)
        for line in others:
            click.echo(" " * width + line)


def _describe(name: str) -> list[str]:
    from rsbench.solvers import resolve_solver

    try:
        configured = resolve_solver(name)
    except InputError as error:
        return [f"unavailable: {error}"]
    solver = configured.solver
    defaults = (f"{key}={'(unset)' if value is None else value}" for key, value in asdict(configured.options).items())
    knob, settings = solver.sweep or ("", ())
    details = {
        "options": ", ".join(defaults),
        "sweep": knob and f"{knob}={' '.join(map(str, settings))}",
        "limits": ", ".join(check for check, _ in solver.limits),
        "unavailable": solver.missing(),
    }
    heading = f"{solver.summary} ({' or '.join(solver.targets)})"
    return [heading, *(f"  {label}: {text}" for label, text in details.items() if text)]


def _print_checks(spec: str, timeout: float) -> bool:
    from rsbench.solvers.contract import CHECKS
    from rsbench.solvers.contract.isolated import check_in_isolation

    counts: Counter[str] = Counter()
    width = max(map(len, CHECKS))
    for outcome in check_in_isolation(spec, timeout):
        counts[outcome.status] += 1
        status = click.style(f"{outcome.status:6}", fg={"passed": "green", "failed": "red"}.get(outcome.status))
        click.echo(f"{status}  {outcome.check:{width}}  {outcome.message}".rstrip())
    click.echo(f"\n{spec}: {counts['passed']} passed, {counts['failed']} failed, {counts['limit']} within its limits")
    return not counts["failed"]
