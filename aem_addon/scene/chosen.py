"""The meshes that the user means. Importers often leave an empty active, with the scan below it."""

from ..typed import Context, Object, mesh_objects


def chosen_meshes(context: Context) -> list[Object]:
    """Return the selected meshes, or else the visible ones below the selected objects."""
    return mesh_objects(context.selected_objects) or [
        child
        for obj in context.selected_objects
        for child in mesh_objects(obj.children_recursive)
        if child.visible_get()
    ]


def active_mesh(context: Context) -> Object | None:
    """Return the active object if it is a mesh, or else the first of the chosen ones."""
    active = context.active_object
    return (
        active
        if active and active.type == "MESH"
        else min(chosen_meshes(context), key=lambda obj: obj.name, default=None)
    )


def mend_subject(context: Context) -> Object | None:
    """Return the scan that Mend Scan starts from: the active mesh, or the original of a copy or a guide."""
    obj = active_mesh(context) or context.active_object
    is_derived = obj and (obj.type != "MESH" or obj.data.aem_uv.mend_report)
    original = obj.aem_uv.scan if is_derived else None
    return original if original and original.users_scene and original.type == "MESH" else active_mesh(context)


def active_uid(context: Context) -> int:
    """Return the `session_uid` of the `active_mesh`, or 0 if there is none."""
    obj = active_mesh(context)
    return obj.session_uid if obj else 0


def morph_source(context: Context) -> Object | None:
    """Return the active mesh, or the mesh that morphs into it if it has no target itself. A selected one goes first."""
    active = context.active_object
    if not active or active.type != "MESH":
        return None
    if active.aem_uv.target:
        return active
    partners = [obj for obj in mesh_objects(context.view_layer.objects) if obj.aem_uv.target == active]
    return max(partners, key=lambda obj: obj.select_get(), default=active)
