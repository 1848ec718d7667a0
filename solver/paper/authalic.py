"""The normalized authalic energy as a function of the inner vertices and the boundary angles."""

import numpy as np

from ..core.arrays import Floats, Plane, dot, group_sum
from ..flatten.charts import Charts
from ..mesh.geometry import opposite_edges, signed_areas


class AuthalicEnergy:
    """The sum over the charts of |S| / |f(S)| E_S(f) - |f(S)|, with E_S = sum |f(t)|^2 / |t|.

    The unknowns are the inner vertices' u and v, interleaved, and then the boundary angles.
    Each chart's boundary lies on the circle that has the chart's area.
    """

    def __init__(self, charts: Charts) -> None:
        self._charts = charts
        self.radius = charts.disk_radius[charts.label[charts.boundary]]
        self.inner_size = 2 * len(charts.interior)

    def unknowns(self, uv: Plane) -> Floats:
        """Convert an (n,) map to the (2 n - b,) unknowns, for b boundary vertices."""
        return np.concatenate([uv[self._charts.interior].view(float), np.angle(uv[self._charts.boundary])])

    def map(self, unknowns: Floats) -> Plane:
        """Convert the unknowns to an (n,) map."""
        uv = np.empty(len(self._charts.points), complex)
        uv[self._charts.interior] = unknowns[: self.inner_size].view(complex)
        uv[self._charts.boundary] = self.radius * np.exp(1j * unknowns[self.inner_size :])
        return uv

    def of_map(self, uv: Plane) -> float:
        charts = self._charts
        image = signed_areas(uv, charts.faces)
        total = group_sum(charts.face_label, image, charts.count)
        if total.min() <= 0:
            return np.inf
        # The same value as the definition's, without its cancellation.
        scale = (total / charts.chart_area)[charts.face_label]
        return float(np.sum((image - scale * charts.area) ** 2 / (scale * charts.area)))

    def value(self, unknowns: Floats) -> float:
        return self.of_map(self.map(unknowns))

    def gradient(self, unknowns: Floats) -> Floats:
        """Return the energy's gradient by the unknowns."""
        charts = self._charts
        uv = self.map(unknowns)
        image = signed_areas(uv, charts.faces)
        label = charts.face_label
        total = group_sum(label, image, charts.count)
        stretch = group_sum(label, image**2 / charts.area, charts.count)
        by_image = 2 * (charts.chart_area / total)[label] * image / charts.area
        by_image -= (1 + charts.chart_area * stretch / total**2)[label]
        by_corner = 0.5j * opposite_edges(uv, charts.faces) * by_image[:, None]
        by_vertex = group_sum(charts.faces.ravel(), by_corner.ravel(), len(uv))
        by_angle = dot(by_vertex[charts.boundary], 1j * uv[charts.boundary])
        return np.concatenate([by_vertex[charts.interior].view(float), by_angle])
