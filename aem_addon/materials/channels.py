"""The channels of a material, which are named after the inputs of the Principled BSDF."""

from functools import cache

from ...solver.texels import expressions as ex
from ...solver.texels.expressions import ONE, ZERO, Expression
from ..scene.scratch import scratch
from .node_values import own_value
from .nodes import new_material

COLOR, ALPHA, OCCLUSION = "Base Color", "Alpha", "Occlusion"
HEIGHT = "Height"  # only a bake from another mesh has it
ID_MASK = "ID Mask"  # a flat colour for each material of each object of the source
# The user's own images travel through a bake as channels whose names start with one of these.
OWN_COLOR, OWN_DATA, OWN_NORMAL = OWN_KINDS = "Own Color", "Own Data", "Own Normal"
EMISSION, STRENGTH = "Emission Color", "Emission Strength"  # the channel is their product
SPECULAR = "Specular IOR Level"
NORMALS = ("Normal", "Coat Normal")
Channels = dict[str, Expression]


@cache
def default_channels() -> Channels:
    """Return every channel's value in a new material."""
    with scratch() as made:
        material, shader = new_material("AEM Scratch")
        made.append(material)
        sockets = [socket for socket in shader.inputs if socket.enabled and socket.type in ("VALUE", "RGBA")]
        values: Channels = {socket.name: own_value(socket) for socket in sockets if socket.name != STRENGTH}
    return values | dict.fromkeys(NORMALS, ex.NORMAL) | {EMISSION: ZERO, OCCLUSION: ONE}
