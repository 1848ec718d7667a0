"""Add, select and remove landmark pairs, and show their meshes side by side."""

from ..errors import Culprits, Refusal
from ..landmarks import names
from ..scene import chosen
from ..typed import Context, Object
from ..viewport import markers, side_by_side
from .base import CheckedOperator


class PairOperator(CheckedOperator):
    """Works on the source and its target, whichever of them is active."""

    needs_pair = True

    @classmethod
    def poll_message(cls, context: Context) -> str:
        source = chosen.morph_source(context)
        if not source:
            return "Select a mesh object"
        if not source.aem_uv.target:
            return "Choose a target"
        group = source.vertex_groups.active
        has_pair = group and names.is_landmark(group.name, context.scene.aem_uv.morph.landmark_prefix)
        return "" if has_pair or not cls.needs_pair else "Choose a landmark in the list"

    def objects(self, context: Context) -> tuple[Object, Object]:
        from ..scene.meshes import require_editable, require_target

        source = chosen.morph_source(context) or context.active_object
        objects = source, require_target(source, source.aem_uv.target)
        for obj in objects:
            require_editable(obj)
        return objects

    def chosen(self, context: Context) -> list[tuple[Object, str]]:
        """Return the active pair's group on each object that has it."""
        objects = self.objects(context)
        wanted = names.key(objects[0].vertex_groups.active.name)
        return [(obj, groups[wanted]) for obj in objects if wanted in (groups := names.landmark_groups(obj, ""))]


class AEM_OT_edit_landmarks(PairOperator):
    bl_idname = "aem.edit_landmarks"
    bl_label = "Pick in Edit Mode"
    bl_description = "Put both meshes in Edit Mode, to select a curve or a patch on each and add them as a pair"
    needs_pair = False

    def run(self, context: Context) -> None:
        from ..scene.selection import edit_selection

        edit_selection(context, [Culprits(obj.session_uid) for obj in self.objects(context)])


class AEM_OT_add_landmark(PairOperator):
    bl_idname = "aem.add_landmark"
    bl_label = "Add Pair"
    bl_description = "Make a pair of the vertices selected on this mesh and the target: a point, patch or line on each"
    needs_pair = False

    def run(self, context: Context) -> None:
        from ..scene.meshes import object_mode
        from ..scene.selection import selected_vertices

        objects = self.objects(context)
        name = names.unused_name(objects, context.scene.aem_uv.morph.landmark_prefix)
        with object_mode(context):
            selections = [selected_vertices(obj.data) for obj in objects]
            for obj, selected in zip(objects, selections, strict=True):
                if not 0 < len(selected) < len(obj.data.vertices):
                    how_many = "Every vertex" if len(selected) else "No vertex"
                    raise Refusal(f"{how_many} of '{obj.name}' is selected. In Edit Mode, select a point on each mesh")
            for obj, selected in zip(objects, selections, strict=True):
                obj.vertex_groups.new(name=name).add(selected.tolist(), 1, "REPLACE")
        markers.invalidate()


class AEM_OT_select_landmark(PairOperator):
    bl_idname = "aem.select_landmark"
    bl_label = "Select Pair"
    bl_description = "Select this landmark's vertices on both meshes, in Edit Mode"

    def run(self, context: Context) -> None:
        from ..scene.groups import read_groups
        from ..scene.selection import edit_selection

        edit_selection(
            context,
            [Culprits(obj.session_uid, read_groups(obj, [name])[0][0].tolist()) for obj, name in self.chosen(context)],
        )


class AEM_OT_remove_landmark(PairOperator):
    bl_idname = "aem.remove_landmark"
    bl_label = "Remove Pair"
    bl_description = "Remove this landmark's vertex group from both meshes"

    def run(self, context: Context) -> None:
        for obj, name in self.chosen(context):
            obj.vertex_groups.remove(obj.vertex_groups[name])
        markers.invalidate()


class AEM_OT_side_by_side(PairOperator):
    bl_idname = "aem.side_by_side"
    bl_label = "Side by Side"
    bl_description = "Show the source and the target next to each other at a like size, or put them back"
    needs_pair = False
    uses_true_transforms = False

    @classmethod
    def poll_message(cls, context: Context) -> str:
        return "" if side_by_side.moved_objects(context.scene.objects) else super().poll_message(context)

    def run(self, context: Context) -> None:
        source = chosen.morph_source(context)
        pair = [source, source.aem_uv.target] if source and source.aem_uv.target else []
        if not pair or side_by_side.moved_objects(pair):
            side_by_side.put_back(context, context.scene.objects)
            return
        objects = self.objects(context)
        side_by_side.place_side_by_side(context, objects)


CLASSES = (
    AEM_OT_edit_landmarks,
    AEM_OT_add_landmark,
    AEM_OT_select_landmark,
    AEM_OT_remove_landmark,
    AEM_OT_side_by_side,
)
