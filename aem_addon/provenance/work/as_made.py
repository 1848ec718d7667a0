"""What an asset's mesh was made from and made with, so that an update can tell which parts the user has changed."""

import json
from dataclasses import asdict, dataclass, field

from ...scene import deformation
from ...typed import Object
from .. import stored


@dataclass(frozen=True)
class AsMade:
    """The digests of an asset's mesh. All are empty for an asset from before release 1.3."""

    inputs: str = ""  # of the scan and the options that decide the mesh and its UV map
    shape: str = ""
    uv_map: str = ""
    layers: dict[str, str] = field(default_factory=dict)  # by label, those that came from the scan

    @classmethod
    def of(cls, asset: Object) -> "AsMade":
        record = json.loads(asset.data.get(stored.AS_MADE, "{}"))
        return cls(**{name: record[name] for name in asdict(cls()) if name in record})

    def store(self, asset: Object) -> None:
        asset.data[stored.AS_MADE] = json.dumps(asdict(self))

    def is_reshaped(self, asset: Object, uv_name: str) -> bool:
        """Tell whether the asset's vertices, its faces or this UV map are known to have changed."""
        present = stored.shape_digest(asset.data), stored.uv_digest(asset.data, uv_name)
        return bool(self.shape) and present != (self.shape, self.uv_map)

    def own_layers(self, asset: Object) -> set[str]:
        """Return the labels of the groups, shape keys and colour attributes that the user added, changed or removed."""
        present = layer_digests(asset)
        return {label for label in present.keys() | self.layers.keys() if present.get(label) != self.layers.get(label)}


def layer_digests(obj: Object) -> dict[str, str]:
    """Digest each of an object's groups, shape keys and colour attributes, by label."""
    return {layer.label: layer.digest for layer in deformation.read_layers(obj)}
