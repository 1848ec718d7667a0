"""Each kind of material looks the same after a re-bake, by Cycles' renders, or a warning says why not."""

import json

import bpy
import numpy as np
import pytest

import blender
from aem_uv.aem_addon.jobs.bake import cycles
from aem_uv.aem_addon.materials import node_values
from aem_uv.aem_addon.scene import node_trees
from aem_uv.aem_addon.scene.snapshot import Snapshot
from aem_uv.solver.texels.tangents import corner_tangents

pytestmark = pytest.mark.usefixtures("scene")


class Tree:
    """The material of a textured bump."""

    def __init__(self):
        self.obj = blender.add_textured(400)
        self.obj.data.shade_smooth()
        self.material = self.obj.active_material
        self.tree = self.material.node_tree
        self.shader, self.image = self.tree.nodes["Principled BSDF"], self.tree.nodes["Image Texture"]
        self.color = self.image.outputs["Color"]

    def add(self, kind, inputs=None, output=0, **settings):
        return node_trees.add_node(self.tree, f"ShaderNode{kind}", inputs, **settings).outputs[output]

    def feed(self, name, value):
        owner = self.tree.get_output_node("ALL") if name in ("Surface", "Volume", "Displacement") else self.shader
        node_trees.feed(self.tree, owner.inputs[name], value)

    def data(self, output=0):
        pixels = blender.pixels_of(self.image.image)
        return self.add(
            "TexImage", output=output, image=blender.add_image("Data", pixels[::-1], is_data=True, alpha=pixels[..., 1])
        )

    def grouped(self, kind, wanted, result, **settings):
        """A node inside a group inside a group, with the colour as its input `wanted`."""
        inner = None
        for _ in range(2):
            group = bpy.data.node_groups.new("Group", "ShaderNodeTree")
            group.interface.new_socket("In", in_out="INPUT", socket_type="NodeSocketColor")
            group.interface.new_socket("Out", in_out="OUTPUT", socket_type=f"NodeSocket{result}")
            start = node_trees.add_node(group, "NodeGroupInput").outputs[0]
            if inner:
                middle = node_trees.add_node(group, "ShaderNodeGroup", {0: start}, node_tree=inner)
            else:
                middle = node_trees.add_node(group, f"ShaderNode{kind}", {wanted: start}, **settings)
            node_trees.add_node(group, "NodeGroupOutput", {0: middle.outputs[0]})
            inner = group
        return self.add("Group", {0: self.color}, node_tree=inner)

    def rebake(self, most_error=0.004, pixels=32):
        """Returns the report."""
        before = blender.look(self.obj, pixels)
        bpy.ops.aem.unwrap(domain="SQUARE", quality="DRAFT")
        bpy.ops.aem.rebake(size=128)
        assert np.abs(blender.look(self.obj, pixels) - before).mean() < most_error
        return json.loads(self.obj.data.aem_uv.rebake_report)


def mapped(t, **settings):
    transform = {"Location": (0.3, 0.1, 0), "Rotation": (0, 0, 0.7), "Scale": (1.5, 0.8, 1)}
    node_trees.feed(
        t.tree, t.image.inputs[0], t.add("Mapping", {0: t.add("TexCoord", output="UV"), **transform}, **settings)
    )
    t.image.extension = "MIRROR"


def clamped_and_repeated(t):
    """Blender's glTF importer builds such nodes for a sampler that treats its two axes differently."""
    mapped(t)
    uv = t.image.inputs[0].links[0].from_socket
    u = t.add("Math", {0: t.add("SeparateXYZ", {0: uv}, 0), 1: 0, 2: 1}, operation="WRAP")
    v = t.add("Math", {0: t.add("SeparateXYZ", {0: uv}, 1), 1: 1}, operation="PINGPONG")
    node_trees.feed(t.tree, t.image.inputs[0], t.add("CombineXYZ", {0: u, 1: v}))
    t.image.extension = "EXTEND"


def muted(t):
    t.feed("Base Color", t.add("Gamma", {0: t.color, 1: 3}))
    t.shader.inputs["Base Color"].links[0].from_node.mute = True


def with_vertex_colours(t):
    colors = np.random.default_rng(0).uniform(0.5, 1, (len(t.obj.data.vertices), 4))
    t.obj.data.color_attributes.new("Dirt", "BYTE_COLOR", "POINT").data.foreach_set("color", colors.ravel())
    t.feed(
        "Base Color",
        t.add("Mix", {0: 1, 6: t.color, 7: t.add("VertexColor")}, 2, data_type="RGBA", blend_type="MULTIPLY"),
    )


TRANSLATED = {
    "point mapping": mapped,
    "texture mapping": lambda t: mapped(t, vector_type="TEXTURE"),
    "clamped and repeated": clamped_and_repeated,
    "muted": muted,
    "vertex colours": with_vertex_colours,
    "unused alpha": lambda t: t.feed("Base Color", t.data()),
    "inverted": lambda t: t.feed("Base Color", t.add("Invert", {0: 0.8, 1: t.color})),
    "swizzled": lambda t: t.feed(
        "Base Color", t.add("CombineColor", {0: t.add("SeparateColor", {0: t.color}, 2), 1: t.color})
    ),
    "normal map": lambda t: t.feed("Normal", t.add("NormalMap", {"Color": t.data(), "Strength": 1.7})),
    "metal": lambda t: t.feed("Metallic", t.add("Math", {0: t.data(), 1: 2}, operation="MULTIPLY", use_clamp=True)),
    "ior": lambda t: t.feed("IOR", t.add("Math", {0: t.data(), 1: 4}, operation="MULTIPLY")),
    "alpha": lambda t: t.feed("Alpha", t.data(1)),
    "shader in groups": lambda t: t.feed("Surface", t.grouped("BsdfPrincipled", "Base Color", "Shader")),
    "diffuse": lambda t: t.feed("Surface", t.add("BsdfDiffuse", {0: t.color})),
    "colour as surface": lambda t: t.feed("Surface", t.color),
    "added glow": lambda t: t.feed(
        "Surface", t.add("AddShader", {0: t.shader.outputs[0], 1: t.add("Emission", {0: t.data(), 1: 0.3})})
    ),
    "see-through": lambda t: t.feed(
        "Surface", t.add("MixShader", {0: t.data(), 1: t.add("BsdfTransparent"), 2: t.shader.outputs[0]})
    ),
}


@pytest.mark.parametrize("name", TRANSLATED)
def test_the_usual_nodes_need_no_cycles(name, monkeypatch):
    monkeypatch.delattr(cycles.CyclesRequest, "of")
    TRANSLATED[name](t := Tree())
    assert t.rebake()["warnings"] == []


def painted_and_unsaved(t):
    t.image.image.pixels.foreach_set(np.tile(np.float32([0.9, 0.2, 0.1, 1]), 128 * 128))
    t.feed("Base Color", t.add("HueSaturation", {"Color": t.color, "Hue": 0.2}))


FOR_CYCLES = {
    "noise": lambda t: t.feed("Base Color", t.add("TexNoise", {"Scale": 2, "Detail": 0}, "Color")),
    "in groups": lambda t: t.feed("Surface", t.add("BsdfDiffuse", {0: t.grouped("Gamma", 0, "Color")})),
    "bump": lambda t: t.feed(
        "Normal", t.add("Bump", {"Height": t.add("TexNoise", {"Scale": 3, "Detail": 0}), "Distance": 0.5})
    ),
    "painted": painted_and_unsaved,
}


@pytest.mark.parametrize("name", FOR_CYCLES)
def test_any_other_node_works(name):
    FOR_CYCLES[name](t := Tree())
    t.obj.rotation_euler, t.obj.scale = (0.3, 0, 0.5), (1, 1.3, 1)
    assert t.rebake(pixels=128)["warnings"] == []  # a bump depends on the size of a pixel
    assert len(bpy.data.scenes) == 1


def test_cycles_reaches_a_node_inside_groups(monkeypatch):
    t = Tree()
    t.feed("Surface", t.grouped("BsdfPrincipled", "Base Color", "Shader"))
    monkeypatch.setattr(node_values.images, "is_plain", lambda image: False)
    t.rebake()


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        (lambda t: t.feed("Volume", t.add("VolumeAbsorption")), "the volume"),
        (lambda t: t.feed("Displacement", t.add("Displacement", {0: t.color})), "the displacement"),
        (lambda t: t.feed("Roughness", t.add("Fresnel")), "'Fresnel' depends on the view"),
        (lambda t: t.feed("Subsurface Radius", t.color), "Subsurface Radius"),
        (lambda t: t.feed("Surface", t.add("BsdfGlass", {0: t.color})), "stands in for 'Glass BSDF'"),
        (lambda t: t.feed("Surface", t.add("MixShader", {1: t.add("BsdfDiffuse"), 2: t.shader.outputs[0]})), "blended"),
        (lambda t: t.feed("Base Color", t.add("VectorMath", {0: t.color, 1: t.color})), "Base Color reaches 1.3"),
    ],
)
def test_what_cannot_be_carried_is_named(change, warning):
    change(t := Tree())
    (found,) = t.rebake(most_error=1)["warnings"]
    assert warning in found


def test_emission_above_one_and_between_materials():
    t = Tree()
    t.feed("Emission Color", t.color)
    t.feed("Emission Strength", 6)
    _, other = blender.add_material(t.obj)
    other.inputs["Emission Color"].default_value, other.inputs["Emission Strength"].default_value = (1, 0.5, 0, 1), 0.2
    is_other = np.arange(len(t.obj.data.polygons)) < 130
    t.obj.data.polygons.foreach_set("material_index", is_other.astype(np.int32))
    report = t.rebake(most_error=0.01)
    strength = t.obj.active_material.node_tree.nodes["Principled BSDF"].inputs["Emission Strength"]
    points, faces, uvs = blender.triangles_of(t.obj)
    found = strength.default_value * blender.look_up(bpy.data.images[report["images"]["Emission Color"]], uvs.mean(1))
    assert not strength.is_linked
    assert np.median(found[is_other], 0) == pytest.approx([0.2, 0.1, 0], abs=0.002)
    assert np.median(np.abs(found - 6 * blender.linear(blender.paint(points[faces].mean(1))))[~is_other]) < 0.02


def test_constant_channels_get_no_image():
    t = Tree()
    flat = t.add("TexImage", image=blender.add_image("Flat", np.tile([0.5, 0.5, 1], (4, 4, 1)), is_data=True))
    t.feed("Normal", t.add("NormalMap", {"Color": flat}))
    t.feed("Roughness", t.add("SeparateColor", {0: flat}))
    t.feed("Metallic", t.add("Math", {0: t.color, 1: 0}, operation="MULTIPLY"))
    t.feed("Alpha", t.image.outputs["Alpha"])
    t.feed("Emission Color", t.color)
    t.feed("Coat Weight", 0.3)
    assert list(t.rebake()["images"]) == ["Base Color"]
    inputs = t.obj.active_material.node_tree.nodes["Principled BSDF"].inputs
    found = [inputs[name].default_value for name in ("Roughness", "Metallic", "Alpha", "Coat Weight")]
    assert found == pytest.approx([128 / 255, 0, 1, 0.3])


def test_materials_with_other_settings_stay_apart_and_share_the_images():
    t = Tree()
    t.feed("Alpha", t.add("Math", {0: t.data(1), 1: 0.6}, operation="GREATER_THAN"))
    blender.add_material(t.obj, t.image.image)[0].use_backface_culling = True
    t.obj.data.polygons.foreach_set("material_index", np.arange(len(t.obj.data.polygons), dtype=np.int32) // 200)
    assert len(t.rebake(most_error=0.01)["materials"]) == 2
    masked, opaque = t.obj.data.materials
    assert (masked.use_backface_culling, opaque.use_backface_culling) == (False, True)
    assert masked.node_tree.nodes["Math"].inputs[1].default_value == pytest.approx(0.6)
    assert not opaque.node_tree.nodes["Principled BSDF"].inputs["Alpha"].is_linked
    assert masked.node_tree.nodes.active.image == opaque.node_tree.nodes.active.image


@pytest.mark.skipif(bpy.app.version >= (5, 0), reason="every material has nodes")
def test_a_material_without_nodes_keeps_its_colour():
    t = Tree()
    plain, _ = blender.add_material(t.obj, t.image.image)
    plain.use_nodes, plain.diffuse_color = False, (0.8, 0.1, 0.05, 1)
    t.obj.data.polygons.foreach_set("material_index", np.arange(len(t.obj.data.polygons), dtype=np.int32) // 200)
    t.rebake(most_error=0.008)
    found = blender.look_up(blender.images_of(t.obj)[0], blender.triangles_of(t.obj)[2][200:].mean(1))
    assert blender.linear(np.median(found, 0)) == pytest.approx([0.8, 0.1, 0.05], abs=0.01)


@pytest.mark.parametrize("absent", ["Gone", "AEM"])
@pytest.mark.parametrize("interpolation", ["Linear", "Cubic"])
def test_an_absent_map_gives_way_to_the_rendered_one(absent, interpolation):
    t = Tree()
    node_trees.feed(t.tree, t.image.inputs[0], t.add("UVMap", uv_map=absent))
    t.image.interpolation = interpolation
    (warning,) = t.rebake(most_error=1)["warnings"]
    assert "so 'Old' was used" in warning
    assert blender.paint_error(t.obj) < 2 / 255


def test_a_normal_map_that_blenders_obj_importer_took_for_srgb(tmp_path):
    t = Tree()
    blender.add_image("Flat", np.tile([0.5, 0.5, 1], (4, 4, 1))).save(filepath=str(tmp_path / "flat.png"))
    t.feed(
        "Normal",
        t.add("NormalMap", {"Color": t.add("TexImage", image=bpy.data.images.load(str(tmp_path / "flat.png")))}),
    )
    report = t.rebake(most_error=1)
    assert list(report["images"]) == ["Base Color"]
    assert report["warnings"] == ["'flat.png' is set to sRGB but holds data, and was read as Non-Color"]


@pytest.mark.parametrize("is_smooth", [False, True])
def test_the_tangents_are_blenders(is_smooth):
    bpy.ops.mesh.primitive_monkey_add()  # its map has seams and a mirrored half
    obj = bpy.context.object
    obj.modifiers.new("Triangulate", "TRIANGULATE")
    bpy.ops.object.modifier_apply(modifier="Triangulate")
    (obj.data.shade_smooth if is_smooth else obj.data.shade_flat)()
    obj.data.calc_tangents()
    shape, loops = Snapshot.of(obj), obj.data.loops
    found = corner_tangents(
        shape.local[shape.loop_vertices].T, blender.array(loops, "normal", 3).T, blender.uvs_of(obj).T, shape.loops
    )
    assert (found[3] == blender.array(loops, "bitangent_sign")).mean() > 0.998  # but where the frame is degenerate
    assert np.quantile(np.abs(found[:3].T - blender.array(loops, "tangent", 3)), 0.995) < 2e-3


def test_a_constant_on_the_normal_socket_is_ignored_as_cycles_does():
    obj = blender.add_textured(200)
    obj.active_material.node_tree.nodes["Principled BSDF"].inputs["Normal"].default_value = 0, 0, 1
    bpy.ops.aem.unwrap()
    bpy.ops.aem.rebake(size=32)
    assert list(blender.bake_report(obj)["images"]) == ["Base Color"]
