"""One product of the sparse matrix with a block of vectors."""

from collections.abc import Callable
from functools import cache, partial
from timeit import repeat
from typing import Any

from .support.inputs import skip_if_absent
from .support.problem import matrix_of
from .support.profile import QUICK_GRAPH, by_profile
from .support.timing import Suite, unit

LARGE = ["dblp", "livejournal-synthetic"]
COLUMNS = 16
ROW_BYTES = 4 * COLUMNS


@cache
def warm_product(kernel: Any, columns: int, dataset: str) -> Callable[[], None]:
    operator = matrix_of(dataset).operator(kernel)
    source, out = operator.allocate(columns), operator.allocate(columns)
    operator.randomize(source, "uniform", 0)
    operator.multiply(source, out)
    return partial(operator.multiply, source, out)


class Product(Suite):
    version = "1"
    params = (["tuned", "scipy"], [4, COLUMNS], by_profile([QUICK_GRAPH], LARGE))
    param_names = ("kernel", "columns", "dataset")
    repeat = (2, 50, 0.02)

    def setup(self, kernel: str, columns: int, dataset: str) -> None:
        self.multiply = warm_product(kernel, columns, dataset)

    def time_product(self, kernel: str, columns: int, dataset: str) -> None:
        self.multiply()


class Bandwidth(Suite):
    """Seconds for a gigabyte, since lower must be better: 0.05 is 20 GB/s.

    `machine` is a threaded copy of a large array. The other two are the tuned product on 16 columns: `product-least`
    counts each array once, and `product-gathered` counts a row of the block for every nonzero. Memory traffic lies
    between them, and near the first when the block fits in cache.
    """

    version = "1"
    params = (["machine", "product-least", "product-gathered"], by_profile(["dcsbm:n=200000,k=4"], LARGE))
    param_names = ("traffic", "dataset")

    def setup(self, traffic: str, dataset: str) -> None:
        if traffic == "machine":
            with skip_if_absent():
                from rsbench.harness.machine import describe_machine
            self.bytes_per_second = describe_machine(bandwidth=True)["bandwidth_bytes_per_second"]
            return
        adjacency = matrix_of(dataset).adjacency
        rows_read = adjacency.nnz if traffic == "product-gathered" else adjacency.shape[0]
        moved = adjacency.indptr.nbytes + adjacency.indices.nbytes + ROW_BYTES * (rows_read + adjacency.shape[0])
        self.bytes_per_second = moved / min(repeat(warm_product("tuned", COLUMNS, dataset), number=1, repeat=3))

    @unit("seconds")
    def track_seconds_per_gigabyte(self, traffic: str, dataset: str) -> float:
        return 1e9 / self.bytes_per_second
