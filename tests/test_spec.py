from dataclasses import dataclass, field
from typing import Literal

import pytest

from rsbench.errors import InputError
from rsbench.spec import build_options, format_spec, parse_spec


@dataclass(frozen=True)
class Options:
    size: int = field(default=1, metadata={"aliases": ("n",)})
    tol: float | None = None
    end: Literal["top", "bottom"] = "top"
    loud: bool = False


def test_a_spec_is_read_into_typed_options():
    name, given = parse_spec("method: n=1e5, tol=1e-3,end=bottom,loud=True")
    assert name == "method"
    assert build_options(Options, given, name) == Options(100_000, 0.001, "bottom", True)
    assert parse_spec(format_spec(name, given)) == (name, given)


@pytest.mark.parametrize(
    ("listing", "cause"),
    [
        ("sise=3", "Did you mean 'size'"),
        ("size", "key=value"),
        ("size=1,size=2", "twice"),
        ("size=1,n=2", "twice"),
        ("size=1.5", "whole number"),
        ("tol=nan", "finite"),
        ("end=middle", "one of top, bottom"),
        ("loud=maybe", "true or false"),
    ],
)
def test_a_bad_option_is_refused_with_its_cause(listing, cause):
    with pytest.raises(InputError, match=cause):
        build_options(Options, parse_spec(f"method:{listing}")[1], "method")
