"""The density that follows a mesh's own textures."""

from ...core.arrays import Floats
from ...mesh.points import SurfacePoints
from ...mesh.repair import Repaired
from ...mesh.search.rays import Tracer
from ...mesh.source import InputMesh
from .. import tuning
from ..surface import ShadedSurface
from .density import detail_density, own_signal


def own_density(
    look: ShadedSurface, signals: tuple[str, str], texels: float, strength: float, source: InputMesh, repaired: Repaired
) -> Floats:
    """Return the `detail_density` by input vertex, for a `look` with the mesh's triangles. `signals` name two channels.

    Probes walk across edges, so they see the jumps in colour at the old seams too.
    """
    tracer = Tracer(source, repaired)
    within = own_signal(look, *signals)

    def signal(samples: SurfacePoints) -> tuple[Floats, Floats]:
        faces = samples.faces
        hits = tracer.follow(tracer.positions(samples), tracer.normals(faces), faces, tuning.PROBE_WALK_STEPS)
        return within(tracer.on_input(hits.places))

    return detail_density(source.points, source.faces[repaired.source_face], signal, texels, strength)
