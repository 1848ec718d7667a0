"""Read any material as the channels of one Principled BSDF, and the settings that no image can hold."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from bpy.types import Material

from ...solver.texels import expressions as ex
from ...solver.texels.expressions import ONE, ZERO, Expression, apply, constant
from .channels import ALPHA, COLOR, EMISSION, NORMALS, OCCLUSION, SPECULAR, STRENGTH, Channels, default_channels
from .node_values import Port, Untranslatable, ValueReader, converted, uv_attribute
from .nodes import linked_nodes, occlusion_input, shader_tree

MATERIAL_SETTINGS = (
    "use_backface_culling",
    "use_backface_culling_shadow",
    "surface_render_method",
    "use_raytrace_refraction",
)
SHADER_SETTINGS = ("distribution", "subsurface_method")
# How a Principled BSDF comes near to each other shader, beyond the inputs that the two share.
STAND_INS = {
    "BSDF_DIFFUSE": {SPECULAR: ZERO, "Roughness": ONE},
    "BSDF_GLOSSY": {"Metallic": ONE},
    "BSDF_METALLIC": {"Metallic": ONE},
    "BSDF_GLASS": {"Transmission Weight": ONE},
    "BSDF_REFRACTION": {"Transmission Weight": ONE},
}
VIEW_DEPENDENT = ("FRESNEL", "LAYER_WEIGHT", "CAMERA", "LIGHT_PATH", "SHADERTORGB")
VIEW_DEPENDENT_OUTPUTS = ("Incoming", "Backfacing", "Camera", "Window", "Reflection")

Pairs = tuple[tuple[str, Any], ...]


@dataclass(frozen=True)
class MaterialSettings:
    """The settings of a material besides its nodes. Materials with equal ones become one."""

    is_unlit: bool = False
    is_opaque: bool = True
    cutoff: float | None = None  # of an alpha mask
    material: Pairs = ()  # properties of the material,
    shader: Pairs = ()  # of its Principled BSDF,
    inputs: Pairs = ()  # and the inputs that are no channels


@dataclass(frozen=True)
class CyclesOutput:
    """An output socket that Cycles has to bake, by names that hold in a saved copy."""

    groups: tuple[str, ...]
    node: str
    socket: int
    is_direction: bool


@dataclass(frozen=True)
class MaterialLook:
    """One material, as it applies to one mesh."""

    channels: Channels
    settings: MaterialSettings
    cycles_outputs: list[CyclesOutput]  # the k-th is looked up as `cycles_texture(k)`
    warnings: list[str]


def cycles_texture(index: int) -> str:
    """Return the name of the texture that holds each material's output with this index."""
    return f"cycles {index}"


def read_material(
    material: Material | None, values: ValueReader, target_uv: str, only: Collection[str] = ()
) -> MaterialLook:
    """Translate a material to an expression for each channel.

    Vertex colours stand in for a base colour that nothing feeds. Cycles' outputs are baked into `target_uv`.

    With some channels' names in `only`, the others may stay at their defaults, and their images unread.
    """
    return _MaterialReader(material, values, target_uv, only).read()


@dataclass(frozen=True)
class _Closure:
    channels: Channels
    is_lit: bool = True  # otherwise it only emits, or is transparent


@dataclass
class _MaterialReader:
    material: Material | None
    values: ValueReader
    target_uv: str
    only: Collection[str]
    settings: MaterialSettings = MaterialSettings()
    outputs: list[CyclesOutput] = field(default_factory=list)
    warnings: dict[str, None] = field(default_factory=dict)

    def read(self) -> MaterialLook:
        tree = shader_tree(self.material)
        output = tree and (tree.get_output_node("CYCLES") or tree.get_output_node("EEVEE"))
        if output and (surface := Port(output.inputs["Surface"])).source():
            closure = self._closure_at(surface)
            self._warn_of_the_rest(output)
        else:
            closure = self._without_nodes()
        channels = dict(closure.channels)
        if not closure.is_lit:
            channels |= {COLOR: channels[EMISSION], EMISSION: ZERO}
        socket = occlusion_input(tree) if tree and not self.only else None
        if socket and socket.is_linked:
            channels[OCCLUSION] = self._value(Port(socket))
        is_opaque = channels[ALPHA] == ONE
        channels[ALPHA], cutoff = _without_mask(channels[ALPHA])
        own = tuple((name, getattr(self.material, name)) for name in MATERIAL_SETTINGS) if self.material else ()
        settings = replace(self.settings, is_unlit=not closure.is_lit, is_opaque=is_opaque, cutoff=cutoff, material=own)
        return MaterialLook(channels, settings, self.outputs, list(self.warnings))

    def _warn(self, text: str) -> None:
        self.warnings[f"In '{self.material.name}', {text}"] = None

    def _warn_of_the_rest(self, output: Any) -> None:
        if Port(output.inputs["Volume"]).source():
            self._warn("the volume was not carried over")
        source = Port(output.inputs["Displacement"]).source()
        if source and (source.node.type != "DISPLACEMENT" or source.input("Height").source()):
            self._warn("the displacement was not carried over")
        for node in linked_nodes(shader_tree(self.material)) if self.outputs else ():
            used = {socket.name for socket in node.outputs if socket.is_linked}
            if node.type in VIEW_DEPENDENT or used.intersection(VIEW_DEPENDENT_OUTPUTS):
                self._warn(f"'{node.name}' depends on the view, which an image cannot")

    def _without_nodes(self) -> _Closure:
        channels = dict(default_channels())
        if material := self.material:
            *color, alpha = material.diffuse_color
            channels |= {
                COLOR: constant(*color),
                ALPHA: constant(alpha),
                SPECULAR: constant(material.specular_intensity),
            }
            channels |= {"Metallic": constant(material.metallic), "Roughness": constant(material.roughness)}
        return _Closure(channels | self._vertex_colors())

    def _vertex_colors(self) -> Channels:
        return {COLOR: self.values.color("")} if self.values.mesh.color_attributes else {}

    def _value(self, port: Port) -> Expression:
        is_direction = port.socket.name in NORMALS
        if is_direction and not port.source():  # Cycles ignores the value there, which the USD importer sets
            return ex.NORMAL
        with suppress(Untranslatable):
            value = self.values.value(port)
            return ex.NORMAL if is_direction and value == ZERO else value
        source = port.source()
        output = CyclesOutput(
            tuple(group.name for group in source.groups),
            source.node.name,
            list(source.node.outputs).index(source.socket),
            is_direction,
        )
        if output not in self.outputs:
            self.outputs.append(output)
        baked = ex.Lookup(cycles_texture(self.outputs.index(output)), uv_attribute(self.target_uv), is_smooth=False)
        if is_direction:
            return apply("MULTIPLY_ADD", baked, constant(2), constant(-1))
        return converted(baked, "VECTOR" if source.socket.type == "VECTOR" else "RGBA", port.socket.type)

    def _closure_at(self, port: Port) -> _Closure:
        """Translate the shader that arrives at an input. A colour there emits."""
        source = port.source()
        if not source:
            return _emitting(ZERO)
        return self._closure(source) if source.socket.type == "SHADER" else _emitting(self._value(port))

    def _closure(self, port: Port) -> _Closure:
        if through := port.passed_from():
            return self._closure_at(through)
        match port.node.type:
            case "MIX_SHADER":
                return self._mixed(port)
            case "ADD_SHADER":
                return self._added(port)
            case "BSDF_TRANSPARENT":
                if self._value(port.input("Color")) != ONE:
                    self._warn("the tint of the transparency was not carried over")
                return _Closure(_emitting(ZERO).channels | {ALPHA: ZERO}, is_lit=False)
            case "EMISSION" | "BACKGROUND":
                color, strength = (self._value(port.input(name)) for name in ("Color", "Strength"))
                is_unlit = isinstance(strength, ex.Constant) and strength.value[0] <= 1
                return replace(_emitting(apply("MULTIPLY", color, strength)), is_lit=not is_unlit)
            case "BSDF_PRINCIPLED":
                return self._principled(port)
        return self._other_shader(port)

    def _principled(self, port: Port) -> _Closure:
        channels = dict(default_channels())
        fixed = []
        for socket in port.node.inputs:
            if self.only and socket.name not in (*self.only, STRENGTH):
                continue
            if socket.name in channels or socket.name == STRENGTH:
                channels[socket.name] = self._value(Port(socket, port.groups))
            elif socket.enabled and socket.is_linked:
                self._warn(f"what feeds {socket.name} was not carried over")
            elif socket.enabled:
                value = socket.default_value
                fixed.append((socket.name, tuple(value) if socket.type == "VECTOR" else value))
        channels[EMISSION] = apply("MULTIPLY", channels[EMISSION], channels.pop(STRENGTH))
        own = tuple((name, getattr(port.node, name)) for name in SHADER_SETTINGS)
        self.settings = MaterialSettings(shader=own, inputs=tuple(fixed))
        return _Closure(channels if port.input(COLOR).source() else channels | self._vertex_colors())

    def _other_shader(self, port: Port) -> _Closure:
        node = port.node
        channels = dict(default_channels())
        if node.type != "BSDF_DIFFUSE":
            self._warn(f"a Principled BSDF stands in for '{node.name}'")
        for socket in node.inputs:
            name = COLOR if socket.name == "Color" else socket.name
            if name in channels and socket.enabled:
                channels[name] = self._value(Port(socket, port.groups))
        if "Color" in node.inputs and not port.input("Color").source():
            channels |= self._vertex_colors()
        return _Closure(channels | STAND_INS.get(node.type, {}))

    def _mixed(self, port: Port) -> _Closure:
        share = apply("CLAMP", self._value(port.input(0)))
        if share in (ZERO, ONE):
            return self._closure_at(port.input(2 if share == ONE else 1))
        first, second = (self._closure_at(port.input(index)) for index in (1, 2))
        alpha = apply("MIX", share, first.channels[ALPHA], second.channels[ALPHA])
        for clear, other in ((first, second), (second, first)):
            if clear.channels[ALPHA] == ZERO:
                return replace(other, channels=other.channels | {ALPHA: alpha})
        visible = apply("DIVIDE", apply("MULTIPLY", share, second.channels[ALPHA]), alpha)
        light = {name: apply("MIX", visible, first.channels[name], second.channels[name]) for name in (COLOR, EMISSION)}
        return self._combined(first, second, visible, light | {ALPHA: alpha})

    def _added(self, port: Port) -> _Closure:
        first, second = (self._closure_at(port.input(index)) for index in (0, 1))
        total = {name: apply("ADD", first.channels[name], second.channels[name]) for name in (COLOR, EMISSION, ALPHA)}
        total[ALPHA] = apply("CLAMP", apply("SUBTRACT", total[ALPHA], ONE))
        return self._combined(first, second, constant(0.5), total)

    def _combined(self, first: _Closure, second: _Closure, share: Expression, known: Channels) -> _Closure:
        """Mix two closures. The channels that are not `known` come from the lit closure, or from both."""
        if not (first.is_lit and second.is_lit):
            lit = first if first.is_lit else second
            return replace(lit, channels=lit.channels | known)
        self._warn("several shaders were blended into one")
        blend = {name: apply("MIX", share, value, second.channels[name]) for name, value in first.channels.items()}
        return _Closure(blend | known)


def _emitting(emission: Expression) -> _Closure:
    return _Closure(default_channels() | {COLOR: ZERO, SPECULAR: ZERO, EMISSION: emission}, is_lit=False)


def _without_mask(alpha: Expression) -> tuple[Expression, float | None]:
    """Return the alpha before a threshold, and the threshold, in the forms that the glTF exporter knows."""
    match alpha:
        case ex.Operation("CLAMP", (inner,)) if (found := _without_mask(inner))[1] is not None:
            return found
        case ex.Operation("ROUND", (inner,)):
            return inner, 0.5
        case ex.Operation("GREATER_THAN", (inner, ex.Constant((cutoff,)))) | ex.Operation(
            "SUBTRACT", (ex.Constant((1,)), ex.Operation("LESS_THAN", (inner, ex.Constant((cutoff,)))))
        ):
            return inner, cutoff
    return alpha, None
