"""Summaries, charts and documents, made from records and nothing else."""

from rsbench.report.publish import print_summary, write_report

__all__ = ["print_summary", "write_report"]
