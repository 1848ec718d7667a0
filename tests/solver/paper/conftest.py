"""The map that Algorithm 1 starts from."""

import pytest

from aem_uv.scripts import samples
from aem_uv.solver.core.progress import Reporter
from aem_uv.solver.flatten.domains import outlines
from aem_uv.solver.flatten.targets import make_charts
from aem_uv.solver.mesh.repair import repair
from aem_uv.solver.mesh.source import read_input
from aem_uv.solver.paper import pcg


@pytest.fixture(scope="module")
def start():
    charts = make_charts(repair(read_input(*samples.hood(900))).surface)
    return charts, *pcg.fixed_point(charts, outlines.disk(charts).outline, Reporter())
