"""The keys of each stored report. `NotRequired` ones are missing in some kinds, or in those of earlier releases."""

from collections.abc import Sequence
from typing import Literal, NotRequired, TypedDict

from ..solver.core.verdict import Verdict

Step = Literal["ASSET", "SCAN_BAKE", "REBAKE", "UNWRAP"]  # the button that made a report


class MapFigures(TypedDict):
    """The fields of `solver.Distortion`."""

    sd: float
    weighted_sd: float
    energy: float
    shear: float
    folds: int
    islands: int
    coverage: float
    worst_shear: NotRequired[float]
    seam_length: NotRequired[float]


class UnwrapReport(MapFigures):
    """The report in `Mesh.aem_uv.unwrap_report`."""

    step: NotRequired[Step]
    uv_map: str
    triangles: int
    pieces: NotRequired[int]
    needs_packing: NotRequired[bool]  # whether islands found no room
    tiles: NotRequired[int]
    iterations: int
    stop_reason: str
    repairs: list[str]
    warnings: list[str]
    seconds: float


class Histogram(TypedDict):
    """Triangles by area ratio."""

    lower_bounds: list[float]
    triangles: list[int]


class AnalysisReport(MapFigures):
    """The report in `Mesh.aem_uv.analysis_report`."""

    object: str
    uv_map: str
    image_size: Sequence[int]
    density: float
    density_range: Sequence[float]
    tiles: NotRequired[int]
    overlap: float
    histogram: Histogram


class ImageFigures(TypedDict):
    """The figures that every bake reports of its images."""

    uv_map: str
    image_size: Sequence[int]
    tiles: NotRequired[list[int]]
    images: dict[str, str]  # their names, by channel
    materials: list[str]
    psnr: NotRequired[float | None]


class RatingFigures(TypedDict, total=False):
    """How much a result looks like its scan."""

    verdict: Verdict
    likeness: float
    subject_likeness: float | None
    finish_likeness: float  # of the roughness and the metal
    outline: float


class ScanFigures(RatingFigures, total=False):
    """The figures that only a bake from a scan reports."""

    sources: list[str]
    mean_deviation: float
    largest_deviation: float
    missing_texels: int
    height_range: float | None
    cause: str  # of most of the difference: mesh, images or crumbs


class BakeReport(ImageFigures, ScanFigures):
    """The report in `Mesh.aem_uv.rebake_report`."""

    step: NotRequired[Step]
    objects: list[str]
    warnings: list[str]
    seconds: float


class AssetReport(BakeReport):
    """The report in `Mesh.aem_uv.asset_report`."""

    triangles: int
    source_triangles: int
    crumbs: int
    hidden: NotRequired[int]
    turned: NotRequired[int]
    interior: NotRequired[bool]
    level: NotRequired[int]  # of detail, from 0
    invented_share: NotRequired[float]  # of its area, which Mend Scan made up or healed


class MendReport(TypedDict):
    """The report in `Mesh.aem_uv.mend_report`. The shares are of areas."""

    sources: list[str]
    triangles: int
    dropped_share: float  # of the scan
    invented_share: float  # of the copy, with what was healed
    holes: int  # that were closed
    outlines: int  # that stay open on purpose
    open_edges: int
    is_delit: bool
    repairs: list[str]
    warnings: list[str]
    seconds: float


class ExportReport(RatingFigures):
    """The report in `Mesh.aem_uv.export_report`. Its figures are those of the file, read back."""

    file: str  # its name
    bytes: int  # with its side files
    compared_with: str  # scan or asset
    triangles: int
    image_side: int
    warnings: list[str]
    seconds: float


class LandmarkFigures(TypedDict):
    """The fields of `solver.LandmarkFit`."""

    name: str
    error: float
    disk_error: float
    missed: bool
    disagrees: NotRequired[bool]


class RegisterReport(TypedDict):
    """The report in `Object.aem_uv.register_report`."""

    target: str
    verdict: NotRequired[Verdict]
    fit: NotRequired[str]
    matched_share: NotRequired[float]
    covered_share: NotRequired[float]
    mirrored: NotRequired[bool]
    doubtful_vertex: NotRequired[int]
    creased: NotRequired[int]
    intersecting: NotRequired[int]  # faces that cut through others in the morph, and did not in the source
    strained_share: NotRequired[float]
    mean_error: float
    worst_error: float
    energy: float
    folds: int
    landmarks: list[LandmarkFigures]
    warnings: list[str]
    seconds: float


class CollectionReport(TypedDict):
    """The report in `Object.aem_uv.collection_report`."""

    targets: list[RegisterReport]
    warnings: list[str]


class TransferReport(TypedDict):
    """The report in `Object.aem_uv.transfer_report`."""

    written: list[str]
    warnings: list[str]


Report = (
    UnwrapReport
    | AnalysisReport
    | BakeReport
    | AssetReport
    | MendReport
    | ExportReport
    | RegisterReport
    | CollectionReport
    | TransferReport
)
