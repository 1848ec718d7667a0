"""AEM UV: equal-area UV maps, light textured assets and landmark morphs from scanned meshes."""

__version__ = "1.3.0"


def register() -> None:
    from . import aem_addon  # only now, so that `solver` can be used without Blender

    aem_addon.register()


def unregister() -> None:
    from . import aem_addon

    aem_addon.unregister()
