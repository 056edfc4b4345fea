"""An aerial photo or a plot plan to draw over: its picture, and where its corners lie in the model's metres."""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import NamedTuple

from pyproj import CRS, Transformer

from modelprep.facility.gis.projection import Projection
from modelprep.facility.model.fields import XY
from modelprep.facility.model.units import BadValueError
from postproc.support.errors import InputError
from postproc.support.output import replacing_file

SUFFIXES = (".tif", ".tiff", ".png", ".jpg", ".jpeg", ".jp2", ".bmp", ".gif")
_DRIVERS = {".tif": "GTiff", ".tiff": "GTiff", ".jpg": "JPEG", ".jpeg": "JPEG", ".jp2": "JP2OpenJPEG"}
_LONGEST_SIDE = 4096
_MOST_PIXELS = 2_000_000_000
Corners = tuple[XY, XY, XY]
"""A picture's top left, top right and bottom left corner."""


class Backdrop(NamedTuple):
    """A picture's file, its own size in pixels, and its corners. These are None if nothing says where it lies."""

    file: Path
    size: tuple[int, int]
    corners: Corners | None


def read_backdrop(path: Path, projection: Projection, copy: Path) -> Backdrop:
    """Read a picture, and write a ``copy`` of it as a PNG that a browser can show.

    It is placed by its own GeoTIFF tags or by a world file beside it. With no system of its own, it is in the plant's.
    """
    import numpy as np
    import rasterio
    from PIL import Image

    suffix = path.suffix.casefold()
    unusable = InputError("it cannot be read as a picture", file=path, cure="Give a GeoTIFF, PNG or JPEG file.")
    if suffix not in SUFFIXES:
        raise unusable
    driver = _DRIVERS.get(suffix, suffix[1:].upper())
    try:
        # The driver is named and overviews are left alone, since some of
        # GDAL's formats lead on to other files and to the network.
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.open(path, driver=driver, OVERVIEW_LEVEL="NONE") as file,
        ):
            if file.width * file.height > _MOST_PIXELS:
                raise InputError("the picture is over 2,000 megapixels", file=path, cure="Cut it down to the site.")
            shrink = max(1.0, max(file.shape) / _LONGEST_SIDE)
            bands = [1, 2, 3] if file.count >= 3 else [1]
            pixels = file.read(bands, out_shape=(len(bands), *(max(round(side / shrink), 1) for side in file.shape)))
            if file.colorinterp[0].name == "palette":
                colours = file.colormap(1)
                pixels = np.array([colours[index][:3] for index in sorted(colours)], "uint8")[pixels[0]].transpose(
                    2, 0, 1
                )
            size, transform, system = (file.width, file.height), file.transform, file.crs
    except rasterio.errors.RasterioError:
        raise unusable from None
    if pixels.dtype != np.uint8:
        pixels = (np.nan_to_num(pixels / max(float(np.nanmax(pixels)), 1e-9)).clip(0, 1) * 255).astype("uint8")
    Image.fromarray(pixels[0] if len(pixels) == 1 else pixels.transpose(1, 2, 0)).save(copy, compress_level=1)
    if transform.is_identity or projection.model is None:
        return Backdrop(path, size, None)
    corners = [
        rasterio.transform.xy(transform, row, column, offset="ul")
        for row, column in ((0, 0), (0, size[0]), (size[1], 0))
    ]
    try:
        if system:
            to_model = Transformer.from_crs(CRS.from_user_input(system), projection.model, always_xy=True)
            a, b, c = (to_model.transform(x, y) for x, y in corners)
        else:
            a, b, c = (projection.from_stated(x, y) for x, y in corners)
    except BadValueError:
        return Backdrop(path, size, None)
    return Backdrop(path, size, (a, b, c))


def placed_by_two_points(corners: Corners, shown: tuple[XY, XY], true: tuple[XY, XY]) -> Corners:
    """A picture's corners once it is moved, turned and scaled so that two places ``shown`` on it lie at ``true``."""
    (shown_1, shown_2), (true_1, true_2) = ([complex(*point) for point in pair] for pair in (shown, true))
    if shown_1 == shown_2 or true_1 == true_2:
        raise BadValueError("the two points are the same", "Choose two that lie far apart.")
    turn = (true_2 - true_1) / (shown_2 - shown_1)
    a, b, c = (true_1 + (complex(*corner) - shown_1) * turn for corner in corners)
    return (a.real, a.imag), (b.real, b.imag), (c.real, c.imag)


def write_world_file(picture: Path, size: tuple[int, int], corners: Corners) -> Path:
    """Write the world file that places a picture at these corners, as GIS programs do: plan.pgw for plan.png."""
    (x, y), right, down = corners
    across = ((right[0] - x) / size[0], (right[1] - y) / size[0])
    along = ((down[0] - x) / size[1], (down[1] - y) / size[1])
    first_pixel = (x + (across[0] + along[0]) / 2, y + (across[1] + along[1]) / 2)
    path = picture.with_suffix(f".{picture.suffix[1]}{picture.suffix[-1]}w")
    with replacing_file(path) as draft:
        draft.write_text("".join(f"{number!r}\n" for number in (*across, *along, *first_pixel)), encoding="ascii")
    return path
