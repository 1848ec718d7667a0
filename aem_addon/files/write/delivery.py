"""How an asset is compressed and named for its use: the web, AR or a game."""

from dataclasses import dataclass

from ...errors import Refusal
from ...options import USE_KINDS
from ..read import gltf

GLTF = (".glb", ".gltf")
RIGGED = (*GLTF, ".fbx", ".blend")  # the formats in which an asset keeps its armature and its shape keys
TEXTURES = {"WEB": "WEBP", "AR": "JPEG", "GAME": "PNG", "": "PNG"}  # by use
METRES = {"M": 1.0, "CM": 0.01, "MM": 0.001, "IN": 0.0254}
SWITCHES = {"ON": True, "OFF": False}


@dataclass(frozen=True)
class Delivery:
    """The default is what Blender's exporters write by themselves."""

    use: str = ""  # WEB, AR or GAME
    textures: str = "PNG"  # or JPEG or WEBP
    quality: int = 0  # of the lossy images; 0 for one that suits each map
    draco: bool = False
    tangents: bool | None = None  # None for the format's own choice
    metres: float = 1.0  # in one of the scene's units
    max_bytes: int = 0  # 0 for no limit
    separate_levels: bool = False  # whether each further level gets a file of its own
    warnings: tuple[str, ...] = ()

    @classmethod
    def choose(
        cls,
        kind: str,
        use: str,
        textures: str = "AUTO",
        quality: int = 0,
        draco: str = "AUTO",
        tangents: str = "AUTO",
        unit: str = "AUTO",
        max_bytes: int = 0,
        separate_levels: bool = False,
        scene_metres: float = 1.0,
    ) -> "Delivery":
        """Choose how to write a file with the suffix `kind`, from the values of `ExportOptions`.

        Refuses those that do not suit it.
        """
        if use and kind not in USE_KINDS[use]:
            raise Refusal(f"A {kind or 'nameless'} file does not suit that use. Write {' or '.join(USE_KINDS[use])}")
        if kind not in GLTF and (textures == "WEBP" or draco == "ON"):
            raise Refusal(f"A {kind} file can hold neither WebP nor Draco. Write .glb or .gltf")
        wants_draco = SWITCHES.get(draco, use == "WEB")
        lacks_draco = wants_draco and not gltf.has_codec(gltf.DRACO)
        warning = "This Blender has no Draco, so the mesh is not compressed. Use one from blender.org"
        return cls(
            use=use,
            textures=TEXTURES[use] if textures == "AUTO" else textures,
            quality=quality,
            draco=wants_draco and not lacks_draco,
            tangents=SWITCHES.get(tangents, {"WEB": False, "GAME": True}.get(use)),
            metres=METRES.get(unit, scene_metres),
            max_bytes=max_bytes,
            separate_levels=separate_levels,
            warnings=(warning,) if lacks_draco else (),
        )


PLAIN = Delivery()
