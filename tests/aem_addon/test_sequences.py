"""Operators one after another, as people work: with duplicates, undo, redo, and saved files."""

import bpy
import numpy as np
import pytest
import sitting

import blender
from aem_uv.aem_addon.errors import Culprits
from aem_uv.aem_addon.materials import uv_usage
from aem_uv.aem_addon.scene import node_trees, uv_editing
from aem_uv.aem_addon.scene.meshes import add_mesh, select_only
from aem_uv.aem_addon.scene.selection import edit_selection
from aem_uv.aem_addon.scene.shape_keys import _curves
from aem_uv.scripts import samples
from aem_uv.solver.helpers import locate

pytestmark = pytest.mark.usefixtures("scene")
EXPECTED_REFUSALS = "already use this UV map", "Register the mesh first", "no room to keep it", "has all 8"


def material_state(material):
    tree = material.node_tree
    return [
        (
            node.name,
            getattr(node, "uv_map", ""),
            getattr(node, "image", None) and hash(blender.pixels_of(node.image).tobytes()),
        )
        for node in tree.nodes
    ]


def state_of(obj):
    """Read in ways that leave Blender's shared buffers shared."""
    mesh = obj.data
    keys = mesh.shape_keys
    return {
        "uvs": [
            (layer.name, layer.active, layer.active_render, blender.uvs_of(obj, layer.name).tobytes())
            for layer in mesh.uv_layers
        ],
        "seams": blender.array(mesh.edges, "use_seam", dtype=bool).tobytes(),
        "values": [
            (
                layer.name,
                blender.array(
                    layer.data, *(("color", 4) if layer.data_type == "FLOAT_COLOR" else ("value",))
                ).tobytes(),
            )
            for layer in mesh.attributes
            if layer.data_type in ("FLOAT", "FLOAT_COLOR")
        ],
        "groups": (
            obj.vertex_groups.keys(),
            [[(item.group, item.weight) for item in vertex.groups] for vertex in mesh.vertices],
        ),
        "keys": [(key.name, blender.array(key.data, "co", 3).tobytes()) for key in keys.key_blocks] if keys else [],
        "animation": [(curve.data_path, [point.co[:] for point in curve.keyframe_points]) for curve in _curves(keys)]
        if keys
        else [],
        "materials": [material_state(slot.material) for slot in obj.material_slots],
    }


def states():
    return {obj.name: state_of(obj) for obj in bpy.data.objects}


def add_scan_and_target():
    scan = blender.add_textured(200)
    points = blender.array(scan.data.vertices, "co", 3)
    target = add_mesh(samples.warped(points), blender.triangles_of(scan)[1], "Target")
    bpy.ops.aem.unwrap()
    target.data.color_attributes.new("Paint", "FLOAT_COLOR", "POINT").data.foreach_set(
        "color", np.linspace(0, 1, 4 * len(points))
    )
    blender.add_group(target, "Jaw", range(30), 0.7)
    for number, vertex in enumerate(samples.spread_out(points, 5)):
        for obj in (scan, target):
            blender.add_group(obj, f"lm_{number}", vertex)
    select_only([scan])
    return scan


def random_step(rng):
    def pick(*choices):
        return choices[rng.integers(len(choices))]

    def unwrap():
        domain, seams = pick(("DISK", "MARKED"), ("SQUARE", "MARKED"), ("FREE", "AUTO"))
        bpy.ops.aem.unwrap(
            domain=domain, seams=seams, quality="DRAFT", uv_name=pick("AEM", "AEM", "Old"), mark_seams=pick(True, False)
        )

    def register():
        bpy.context.scene.frame_end = int(rng.integers(20, 99))
        bpy.ops.aem.register_surfaces(
            target="Target", shape_keys=pick(1, 2), animate=pick(True, False), quality="DRAFT"
        )

    def duplicate():
        bpy.ops.object.duplicate()
        select_only([pick(*(obj for obj in bpy.data.objects if obj.name != "Target"))])

    def rebake():
        bpy.ops.aem.rebake(size=pick(96, 128))

    return pick(
        unwrap,
        unwrap,
        unwrap,
        rebake,
        rebake,
        register,
        duplicate,
        duplicate,
        bpy.ops.aem.transfer,
        bpy.ops.aem.analyze,
        "undo",
        "undo",
        "reopen",
    )


@pytest.mark.parametrize("seed", range(6))
def test_others_never_change_and_undo_restores_and_the_look_holds(seed, tmp_path):
    rng, look = np.random.default_rng(seed), blender.look(add_scan_and_target())
    bpy.ops.ed.undo_push(message="Start")
    history = [states()]
    for _ in range(24):
        step, active = random_step(rng), bpy.context.object.name
        if step == "reopen":
            blender.reopen(tmp_path)
            bpy.ops.ed.undo_push(message="Open")
            history = history[-1:]
        elif step == "undo":
            if len(history) > 1:
                bpy.ops.ed.undo()
                assert states() == history[-2]
                bpy.ops.ed.redo() if rng.random() < 0.5 else history.pop()
        else:
            try:
                step()
            except RuntimeError as error:
                assert any(words in str(error) for words in EXPECTED_REFUSALS)
            else:
                bpy.ops.ed.undo_push(message="Step")
                before, after = history[-1], states()
                assert [name for name in before if after[name] != before[name]] in ([], [active])
                history.append(after)
        assert states() == history[-1]
        assert np.abs(blender.look(bpy.context.object) - look).mean() < 0.004


class Sitting:
    """An artist tries things on one object: an asset, or the scan itself. This knows how sharp it has to look."""

    SHARP, COARSE = 256, 16  # sizes of images

    def __init__(self, seed, folder):
        self.rng, self.folder, self.strokes = np.random.default_rng(seed), folder, []
        add_mesh(*samples.boulder(100), "Bystander")
        scan = blender.add_textured(800)
        scan.data.shade_smooth()
        self.scan_name, self.home = scan.name, bpy.context.scene.name
        self.original = self.expected = self.colors_of(scan)
        self.is_asset = self.has_scan = bool(seed % 2)
        if self.is_asset:
            bpy.ops.aem.make_asset(faces=400, size=self.COARSE)
        else:
            bpy.ops.aem.unwrap()
            bpy.ops.aem.rebake(size=self.COARSE)
        self.is_sharp = False

    @staticmethod
    def colors_of(obj):
        """Seen from above, at fixed places."""
        points, faces, uvs = blender.triangles_of(obj, min(uv_usage.textured_names(obj)))
        ticks = np.linspace(-0.8, 0.8, 40)
        face, weights = locate((points[faces] @ [1, 1j, 0]), (ticks + 1j * ticks[:, None]).ravel())[:2]
        return blender.look_up(blender.images_of(obj)[0], np.einsum("ij,ijk->ik", weights, uvs[face]))

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def run(self, operator, **options):
        """While the user does nothing, edits another object, or is in another scene."""
        name, bystander = bpy.context.object.name, bpy.data.objects["Bystander"]
        whim, left = self.pick("wait", "EDIT", "SCULPT", "scene"), []

        def meanwhile():
            if whim == "scene":
                bpy.context.window.scene = bpy.data.scenes.get("Away") or bpy.data.scenes.new("Away")
            elif whim != "wait":
                select_only([bystander])
                bpy.ops.object.mode_set(mode=whim)
            left.append(whereabouts())

        blender.run_job(operator, meanwhile, **options)
        assert left in ([], [whereabouts()])
        bpy.context.window.scene = bpy.data.scenes[self.home]
        if bystander.mode != "OBJECT":
            bpy.ops.object.mode_set(mode="OBJECT")
        select_only([bpy.data.objects[name]])

    def bake(self, operator="rebake", **options):
        size = self.pick(self.SHARP, self.SHARP + 4, self.COARSE)
        self.run(operator, size=size, **options)
        self.is_sharp = size >= self.SHARP

    def unwrap(self):
        self.run("unwrap", domain=self.pick("SQUARE", "FREE"), quality="DRAFT", margin=self.pick(0.01, 0.02))

    def from_scan(self):
        if self.has_scan:
            self.bake(**self.pick({"source": self.scan_name}, {"operator": "update_asset", "faces": 500}))
            self.expected = self.original

    def paint(self):
        if self.is_sharp and len(self.strokes) < 3:
            image = blender.images_of(bpy.context.object)[0]
            pixels = np.array(image.pixels, np.float32).reshape(-1, 4)
            pixels[:, self.rng.integers(3)] *= np.linspace(0.5, 1, len(pixels))
            image.pixels.foreach_set(pixels.ravel())
            image.pack()
            self.strokes.append(blender.pixels_of(image).tobytes())
            self.expected = self.colors_of(bpy.context.object)
            self.unwrap()
            self.bake()

    def rename(self):
        scan = bpy.data.objects.get(self.scan_name) if self.has_scan else None
        for item in filter(None, (scan, bpy.context.object, bpy.context.object.active_material)):
            item.name = f"Named {self.rng.integers(10**6)}"
        self.scan_name = scan.name if scan else ""

    def delete_scan(self):
        if self.has_scan and self.is_sharp:
            with bpy.context.temp_override(selected_objects=[bpy.data.objects[self.scan_name]]):
                bpy.ops.object.delete()
            self.has_scan = False

    def reopen(self):
        blender.reopen(self.folder)


def whereabouts():
    context = bpy.context
    selected = context.view_layer.objects.selected.keys()
    return context.scene.name, context.scene.objects.keys(), context.mode, context.object, selected


@pytest.mark.parametrize("seed", range(8))
def test_paint_is_never_lost_and_no_step_blurs(seed, tmp_path):
    artist = Sitting(seed, tmp_path)
    usual = artist.bake, artist.unwrap, artist.from_scan, artist.paint
    for _ in range(20):
        artist.pick(*usual, *usual, artist.rename, artist.delete_scan, artist.reopen, bpy.ops.aem.add_map)()
        kept = [blender.pixels_of(image).tobytes() for image in bpy.data.images if image.users]
        assert all(stroke in kept for stroke in artist.strokes)
        assert len(bpy.context.object.data.uv_layers) <= 4 + len(artist.strokes)
        assert len(bpy.data.materials) <= 3 + len(artist.strokes)
        if artist.is_sharp:
            assert np.abs(artist.colors_of(bpy.context.object) - artist.expected).mean() < 1.2 / 255


class Corrections:
    """An artist corrects an asset in every way. This knows where its paint has to be, and whether it has a rig."""

    def __init__(self, seed, folder):
        self.rng, self.folder = np.random.default_rng(seed), folder
        sitting.add_asset(lods=1, size=256)
        self.expected = sitting.seen(bpy.context.object)
        self.has_rig = False

    def paint(self):
        obj = bpy.context.object
        centre = complex(*self.rng.uniform(-0.5, 0.5, 2))
        sitting.dab(obj, blender.images_of(obj)[0], self.rng.random(3), centre, 0.2).pack()
        self.expected = sitting.seen(obj)

    def move_islands(self):
        sitting.turn_uvs(bpy.context.object)
        bpy.ops.aem.rebake(size=256)

    def pin(self):
        mesh = bpy.context.object.data
        uv_editing.write_pins(mesh, "AEM", np.arange(len(mesh.loops)) == self.rng.integers(len(mesh.loops)))
        is_pinned, before = uv_editing.read_pins(mesh, "AEM"), blender.uvs_of(bpy.context.object)
        bpy.ops.aem.unwrap(domain="FREE", use_pins=True, quality="DRAFT")
        assert np.array_equal(blender.uvs_of(bpy.context.object)[is_pinned], before[is_pinned])
        bpy.ops.aem.pack()
        bpy.ops.aem.rebake(size=256)

    def unwrap_a_part(self):
        obj = bpy.context.object
        points, faces, before = blender.triangles_of(obj)
        chosen = sitting.in_disk(complex(*self.rng.uniform(-0.5, 0.5, 2)), 0.5, points[faces].mean(1) @ [1, 1j, 0])
        edit_selection(bpy.context, [Culprits(obj.session_uid, polygons=np.flatnonzero(chosen).tolist())])
        bpy.ops.aem.unwrap(domain="FREE", keep_rest=True, quality="DRAFT")
        bpy.ops.object.mode_set(mode="OBJECT")
        assert np.array_equal(blender.triangles_of(obj)[2][~chosen], before[~chosen])
        bpy.ops.aem.pack()
        bpy.ops.aem.rebake(size=256)

    def rig(self):
        if not self.has_rig:
            sitting.add_rig(bpy.context.object)
        self.has_rig = True

    def update(self):
        bpy.ops.aem.update_asset(faces=int(self.rng.choice([400, 500])), size=256, lods=1, keep_paint=True)

    def reopen(self):
        blender.reopen(self.folder)

    def export(self):
        shown = sitting.seen(bpy.context.object)
        path = self.folder / self.rng.choice(["a.glb", "a.fbx"])
        for colors, has_keys in sitting.exported(path, lambda obj: (sitting.seen(obj), bool(obj.data.shape_keys))):
            assert (np.abs(colors - shown).mean() < 0.006, has_keys) == (True, self.has_rig)


@pytest.mark.parametrize("seed", range(3))
def test_corrections_last_and_every_level_of_the_file_looks_like_the_viewport(seed, tmp_path):
    work = Corrections(seed, tmp_path)
    steps = [work.paint, work.move_islands, work.pin, work.unwrap_a_part, work.rig, work.update, work.reopen]
    for step in (*work.rng.permutation([*steps, work.export]), *work.rng.permutation(steps), work.export):
        step()
        assert np.abs(sitting.seen(bpy.context.object) - work.expected).mean() < 0.004
        assert not work.has_rig or sitting.rig_error(bpy.context.object) < 0.03


def test_a_replaced_map_is_kept_for_the_material_in_its_groups_and_for_modifiers():
    obj = blender.add_textured(200)
    group = bpy.data.node_groups.new("Place", "ShaderNodeTree")
    group.interface.new_socket("UV", in_out="OUTPUT", socket_type="NodeSocketVector")
    node_trees.add_node(
        group, "NodeGroupOutput", {0: node_trees.add_node(group, "ShaderNodeUVMap", uv_map="Old").outputs[0]}
    )
    tree = obj.active_material.node_tree
    node_trees.feed(
        tree,
        tree.nodes["Image Texture"].inputs[0],
        node_trees.add_node(tree, "ShaderNodeGroup", node_tree=group).outputs[0],
    )
    displace = obj.modifiers.new("Displace", "DISPLACE")
    displace.texture_coords, displace.texture, displace.strength = "UV", bpy.data.textures.new("Clouds", "CLOUDS"), 0.3
    bpy.ops.object.duplicate()
    copy, before, old = bpy.context.object, blender.look(obj), blender.uvs_of(obj)
    bpy.ops.aem.unwrap(uv_name="Old")
    assert copy.data.uv_layers.keys() == ["Old", "Old Old"]
    assert np.array_equal(blender.uvs_of(copy, "Old Old"), old)
    assert group.nodes["UV Map"].uv_map == "Old"
    for each in (obj, copy):
        assert blender.look(each) == pytest.approx(before, abs=1e-6)


def test_there_must_be_room_to_keep_a_map():
    obj = blender.add_textured(50)
    for number in range(7):
        obj.data.uv_layers.new(name=str(number))
    before = blender.state()
    with pytest.raises(RuntimeError, match="no room to keep it"):
        bpy.ops.aem.unwrap(uv_name="Old")
    assert blender.state() == before


def test_a_duplicate_keeps_its_keyframes():
    source, _ = blender.add_pair(400)
    bpy.ops.aem.register_surfaces(target="Target", animate=True)
    copy = source.copy()
    copy.data = source.data.copy()
    bpy.context.collection.objects.link(copy)
    before = state_of(copy)
    bpy.ops.aem.register_surfaces(target="Target")
    assert state_of(copy) == before
    assert (len(before["animation"]), state_of(source)["animation"]) == (1, [])


def test_a_linked_duplicate_with_a_material_of_its_own_keeps_its_look():
    obj = blender.add_textured(200)
    twin = obj.copy()
    bpy.context.collection.objects.link(twin)
    twin.material_slots[0].link = "OBJECT"
    twin.material_slots[0].material = obj.active_material.copy()
    select_only([obj])
    before = blender.look(twin)
    bpy.ops.aem.unwrap()
    bpy.ops.aem.rebake(size=64)
    assert blender.look(twin) == pytest.approx(before, abs=1e-6)


def test_maps_of_which_none_is_active():
    """As Blender 5.2 leaves them."""
    obj, bare = blender.add_textured(200), add_mesh(np.eye(3) / 9, np.array([[0, 1, 2]]), "Bare")
    select_only([bare, obj])
    bpy.ops.object.join()
    for operator in (bpy.ops.aem.analyze, bpy.ops.aem.preview, bpy.ops.aem.preview, bpy.ops.aem.unwrap):
        assert operator() == {"FINISHED"}
    bpy.ops.aem.rebake(size=128)
    assert blender.paint_error(bare) < 3 / 255
