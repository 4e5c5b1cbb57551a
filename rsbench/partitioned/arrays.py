"""Arrays with one row a node, whose rows stay on the workers."""

import numpy as np

from rsbench.partitioned.team import Team


class PartitionedArray:
    """Eigenvectors, labels or ids. The workers free the rows when this object is gone or its graph is closed."""

    def __init__(self, team: Team, shape: tuple[int, ...], name: str | None = None) -> None:
        self.team, self.shape = team, shape
        self._handle = team.handle()
        self.name = name or self._handle.name

    def __repr__(self) -> str:
        return f"<PartitionedArray of shape {self.shape} on {len(self.team)} workers>"

    def gather(self) -> np.ndarray:
        """Copy all the rows to this process."""
        self.team.require_open()
        return np.concatenate([self.team.link.fetch(contact, self.name) for contact in self.team.contacts])
