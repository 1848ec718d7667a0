"""Read the vertex groups on which the user has painted densities and protection."""

from dataclasses import dataclass

import numpy as np

from ...solver.helpers import Floats, VertexWeights
from ..errors import Refusal
from ..scene.groups import dense_weights
from ..typed import Object


@dataclass(frozen=True)
class PaintedGroups:
    """The options that name such groups. An empty name stands for none."""

    protect_group: str = ""
    density_group: str = ""
    density_ratio: float = 1.0
    triangle_group: str = ""
    triangle_ratio: float = 1.0

    def read(self, objects: list[Object]) -> VertexWeights:
        """Return the values for all these objects' vertices in a row."""
        density = _weights(objects, self.density_group)
        protection = _weights(objects, self.protect_group)
        triangles = _weights(objects, self.triangle_group)
        return VertexWeights(
            density=None if density is None else self.density_ratio**density,
            triangle_density=None if triangles is None else self.triangle_ratio**triangles,
            protected=None if protection is None else protection > 0.5,
        )


def _weights(objects: list[Object], group: str) -> Floats | None:
    if not group:
        return None
    if not any(group in obj.vertex_groups for obj in objects):
        raise Refusal(f"No selected mesh has a vertex group named '{group}'. Choose another, or clear the field")
    return np.concatenate([dense_weights(obj, group) for obj in objects])
