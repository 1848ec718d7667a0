"""Translate the nodes that scans use, such as images, factors and normal maps, into expressions."""

from dataclasses import dataclass, field
from typing import Any

from bpy.types import Image
from mathutils import Matrix

from ...solver.texels import expressions as ex
from ...solver.texels.expressions import Expression, apply, constant
from ..typed import Mesh
from . import images

LUMINANCE = constant(0.2126, 0.7152, 0.0722)  # Rec. 709
ARITHMETIC = {"ADD": 2, "SUBTRACT": 2, "MULTIPLY": 2, "DIVIDE": 2, "MULTIPLY_ADD": 3, "MINIMUM": 2, "MAXIMUM": 2}
REPEATING = {"FLOOR": 1, "FRACT": 1, "MODULO": 2, "FLOORED_MODULO": 2, "PINGPONG": 2, "WRAP": 3}  # as glTF's samplers
MATH = (
    ARITHMETIC | REPEATING | {"LESS_THAN": 2, "GREATER_THAN": 2, "ROUND": 1, "ABSOLUTE": 1}
)  # with their input counts


class Untranslatable(Exception):
    """The error for a node that only Cycles can evaluate."""


@dataclass(frozen=True)
class Port:
    """A socket, and the group nodes that it is inside, the outermost first."""

    socket: Any
    groups: tuple[Any, ...] = ()

    @property
    def node(self) -> Any:
        return self.socket.node

    def input(self, key: int | str) -> "Port":
        """Return one of the same node's inputs, by number, name or identifier."""
        inputs = self.node.inputs
        by_identifier = (socket for socket in inputs if socket.identifier == key)
        return Port(next(by_identifier, None) or inputs[key], self.groups)

    def source(self) -> "Port | None":
        """Return the output that feeds this input."""
        link = next((link for link in self.socket.links if link.is_valid and not link.is_muted), None)
        if not link:
            return None
        source = Port(link.from_socket, self.groups)
        if source.node.mute and not ((through := source.passed_from()) and through.source()):
            return None
        return source

    def passed_from(self) -> "Port | None":
        """Return the input that this output merely passes on, at a reroute, a muted node or a group's border."""
        node = self.node
        identifier = self.socket.identifier
        if node.mute:
            found = [link.from_socket for link in node.internal_links if link.to_socket == self.socket]
            return Port(found[0], self.groups) if found else None
        if node.type == "REROUTE":
            return self.input(0)
        if node.type == "GROUP_INPUT" and self.groups:
            sockets = self.groups[-1].inputs
            groups = self.groups[:-1]
        elif node.type == "GROUP" and node.node_tree:
            ends = [end for end in node.node_tree.nodes if end.type == "GROUP_OUTPUT" and end.is_active_output]
            sockets = ends[0].inputs if ends else ()
            groups = (*self.groups, node)
        else:
            return None
        return next((Port(socket, groups) for socket in sockets if socket.identifier == identifier), None)


def uv_attribute(name: str) -> ex.Attribute:
    """Return the attribute that holds the UV map with this name."""
    return ex.Attribute(f"uv {name}")


@dataclass
class ValueReader:
    """Reads nodes as they apply to one mesh, and notes what it has to supply."""

    mesh: Mesh
    default_uv: str  # for the nodes that name no map
    uv_names: set[str] = field(default_factory=set)
    absent_uvs: set[str] = field(default_factory=set)
    textures: dict[str, tuple[Image, bool]] = field(default_factory=dict)  # and whether the alpha is used
    _known: dict[Port, Expression] = field(default_factory=dict)

    def value(self, port: Port) -> Expression:
        """Translate what arrives at an input to an expression. Raises `Untranslatable`."""
        source = port.source()
        if not source:
            return own_value(port.socket)
        if source not in self._known:
            through = source.passed_from()
            self._known[source] = self.value(through) if through else self._output(source)
        return converted(self._known[source], source.socket.type, port.socket.type)

    def color(self, name: str, is_alpha: bool = False) -> Expression:
        """Return the expression of a colour attribute, or of the one for rendering if `name` is empty."""
        colors = self.mesh.color_attributes
        name = name or colors.default_color_name or next(iter(colors.keys()), "")
        if name not in colors:
            raise Untranslatable
        return ex.Attribute(f"{'alpha' if is_alpha else 'color'} {name}")

    def uv(self, name: str = "") -> ex.Attribute:
        """Return the expression of a UV map, or of the default one if `name` is empty or the mesh has no such map."""
        if name and name not in self.mesh.uv_layers:
            self.absent_uvs.add(name)
        name = name if name in self.mesh.uv_layers else self.default_uv
        self.uv_names.add(name)
        return uv_attribute(name)

    def _output(self, port: Port) -> Expression:
        node = port.node
        name = port.socket.name

        def inputs(*keys: int | str) -> list[Expression]:
            return [self.value(port.input(key)) for key in keys]

        match node.type:
            case "RGB" | "VALUE":
                return own_value(port.socket)
            case "LIGHT_PATH" if name.startswith("Is "):  # as the camera sees it
                return ex.ONE if name == "Is Camera Ray" else ex.ZERO
            case "TEX_IMAGE":
                return self._image(port)
            case "UVMAP" | "TEX_COORD" if name == "UV":
                return apply("STACK", self.uv(getattr(node, "uv_map", "")), ex.ZERO)
            case "VERTEX_COLOR":
                return self.color(node.layer_name, name == "Alpha")
            case "ATTRIBUTE" if node.attribute_type == "GEOMETRY" and node.attribute_name and name == "Color":
                return self.color(node.attribute_name)
            case "NORMAL_MAP" if node.space == "TANGENT":
                return self._normal_map(node, *inputs("Color", "Strength"))
            case "MAPPING" if node.vector_type in ("POINT", "TEXTURE"):
                return _mapped(node, *inputs("Vector"))
            case "SEPARATE_COLOR" | "SEPXYZ" if getattr(node, "mode", "RGB") == "RGB":
                return apply("XYZ"[node.outputs.find(name)], *inputs(0))
            case "COMBINE_COLOR" | "COMBXYZ" if getattr(node, "mode", "RGB") == "RGB":
                return apply("STACK", *inputs(0, 1, 2))
            case "INVERT":
                share, color = inputs(0, 1)
                return apply("MIX", share, color, apply("SUBTRACT", ex.ONE, color))
            case "MATH" if node.operation in MATH:
                return _clamped(apply(node.operation, *inputs(*range(MATH[node.operation]))), node.use_clamp)
            case "VECT_MATH" if node.operation in ARITHMETIC:
                return apply(node.operation, *inputs(*range(ARITHMETIC[node.operation])))
            case "MIX" if node.data_type == "FLOAT":
                share, first, second = inputs("Factor_Float", "A_Float", "B_Float")
                return apply("MIX", _clamped(share, node.clamp_factor), first, second)
            case "MIX" if node.data_type == "RGBA":
                share, *colors = inputs("Factor_Float", "A_Color", "B_Color")
                return _clamped(_blend(node, _clamped(share, node.clamp_factor), *colors), node.clamp_result)
            case "MIX_RGB" if not node.use_alpha:
                share, *colors = inputs(0, 1, 2)
                return _clamped(_blend(node, apply("CLAMP", share), *colors), node.use_clamp)
        raise Untranslatable

    def _image(self, port: Port) -> Expression:
        node = port.node
        image = images.require_pixels(port.node.image)
        own = node.texture_mapping
        is_moved = any(own.translation) or any(own.rotation) or tuple(own.scale) != (1, 1, 1)
        is_flat = node.projection == "FLAT" and node.interpolation in ("Linear", "Closest")
        if is_moved or not is_flat or not images.is_plain(image):
            raise Untranslatable
        is_alpha_used = node.outputs["Alpha"].is_linked
        key = f"{image.session_uid} {is_alpha_used}"
        self.textures[key] = image, is_alpha_used
        uv = self.value(port.input("Vector")) if port.input("Vector").source() else self.uv()
        return ex.Lookup(key, uv, port.socket.name == "Alpha", node.extension, node.interpolation == "Linear")

    def _normal_map(self, node: Any, color: Expression, strength: Expression) -> Expression:
        flip = -1 if getattr(node, "convention", "OPENGL") == "DIRECTX" else 1  # from 5.1
        vector = apply("MULTIPLY_ADD", color, constant(2, 2 * flip, 2), constant(-1, -flip, -1))
        if strength != ex.ONE:
            height = apply("MIX", apply("CLAMP", strength), ex.ONE, apply("Z", vector))
            vector = apply("STACK", *(apply("MULTIPLY", strength, apply(axis, vector)) for axis in "XY"), height)
        return apply("FROM_TANGENT_SPACE", vector, ex.NORMAL, ex.Tangent(self.uv(node.uv_map).name))


def own_value(socket: Any) -> ex.Constant:
    """Return a socket's value while nothing is linked to it."""
    value: Any = getattr(socket, "default_value", 0)
    return constant(*value[:3]) if socket.type in ("RGBA", "VECTOR") else constant(value)


def converted(value: Expression, kind: str, wanted: str) -> Expression:
    """Convert a value from one socket type to another, as Blender does along a link."""
    if wanted in ("RGBA", "VECTOR", "SHADER", kind):
        return value
    if wanted != "VALUE":
        raise Untranslatable
    weights = {"RGBA": LUMINANCE, "VECTOR": constant(1 / 3)}
    return apply("DOT", value, weights[kind]) if kind in weights else value


def _clamped(value: Expression, is_clamped: bool) -> Expression:
    return apply("CLAMP", value) if is_clamped else value


def _blend(node: Any, share: Expression, first: Expression, second: Expression) -> Expression:
    if node.blend_type not in ("MIX", "MULTIPLY", "ADD", "SUBTRACT"):
        raise Untranslatable
    return apply("MIX", share, first, second if node.blend_type == "MIX" else apply(node.blend_type, first, second))


def _mapped(node: Any, vector: Expression) -> Expression:
    location, rotation, scale = sockets = [node.inputs[name] for name in ("Location", "Rotation", "Scale")]
    if any(socket.is_linked for socket in sockets):
        raise Untranslatable
    matrix = Matrix.LocRotScale(location.default_value, rotation.default_value, scale.default_value)
    if node.vector_type == "TEXTURE":
        matrix = matrix.inverted_safe()
    rows = (apply("ADD", apply("DOT", vector, constant(*row[:3])), constant(row[3])) for row in matrix[:3])
    return apply("STACK", *rows)
