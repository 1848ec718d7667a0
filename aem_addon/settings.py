"""Which settings the panels show and the buttons use.

An object has settings of its own from its first result on: those that it was made with. Until then it shares the
scene's. An option that names a vertex group or a UV map always belongs to the object, and one that keeps the
user's work to the scene.
"""

from dataclasses import dataclass
from typing import Any

from .options import GROUP_NAMES, KEEPING_OPTIONS, MAP_NAMES
from .scene.chosen import active_mesh, mend_subject, morph_source
from .typed import Context, Object


@dataclass(frozen=True)
class Settings:
    """The panel's settings for one job: the property groups that hold them, or an operator for all."""

    values: Any
    names: Any
    keeping: Any

    def holder(self, option: str) -> Any:
        """Return the group that has this option."""
        if option in KEEPING_OPTIONS:
            return self.keeping
        return self.names if option in (*GROUP_NAMES, *MAP_NAMES, "exclude_group") else self.values


def panel_settings(context: Context, kind: str) -> Settings:
    """Return the panel's settings for the active mesh. `kind` names one of the groups in `Scene.aem_uv`."""
    shared = getattr(context.scene.aem_uv, kind)
    keeping = context.scene.aem_uv.keeping
    obj = mend_subject(context) if kind == "mend" else active_mesh(context)
    if kind == "morph" and (source := morph_source(context)) and not source.library:
        return Settings(shared, source.aem_uv, keeping)
    if not obj or obj.library or not hasattr(obj.aem_uv, kind):
        return Settings(shared, shared, keeping)
    own = getattr(obj.aem_uv, kind)
    return Settings(own if own.is_own else shared, own, keeping)


def remember(obj: Object, kind: str, values: dict[str, Any]) -> None:
    """Make these the object's own settings."""
    if obj.library:
        return
    own = getattr(obj.aem_uv, kind)
    for name, value in values.items():
        if name not in KEEPING_OPTIONS:
            setattr(own, name, value)
    own.is_own = True


def turn_on(obj: Object, option: str) -> None:
    """Turn a map's option on after that map was added, so that the object's next bake has it too."""
    for own in (obj.aem_uv.asset, obj.aem_uv.rebake):
        setattr(own, option, True)
