"""Prints as JSON what PROJ makes of the middle of each projected system in its EPSG table."""

import json
import math

from pyproj import CRS, Transformer
from pyproj.database import query_crs_info
from pyproj.enums import PJType
from pyproj.exceptions import CRSError, ProjError


def last_accuracy(way):
    try:
        return way.get_last_used_operation().accuracy
    except ProjError:
        return -1


systems = []
for entry in query_crs_info("EPSG", PJType.PROJECTED_CRS):
    system, area = CRS.from_epsg(entry.code), entry.area_of_use
    base = system.geodetic_crs
    east = area.east if area.east > area.west else area.east + 360
    middle = [((area.west + east) / 2 + 180) % 360 - 180, (area.south + area.north) / 2]
    # In the angles of the system's own base, which may count grads from Paris.
    meridian, per_angle = base.prime_meridian, base.axis_info[0].unit_conversion_factor
    offset = meridian.longitude * meridian.unit_conversion_factor
    angles = [(math.radians(middle[0]) - offset) / per_angle, math.radians(middle[1]) / per_angle]
    try:
        place = Transformer.from_crs(base, system, always_xy=True).transform(*angles)
        esri = system.to_wkt("WKT1_ESRI")
    except (CRSError, ProjError):
        continue
    found = {
        "code": int(entry.code),
        "name": entry.name,
        "base": base.to_epsg(),
        "angles": angles,
        "place": place,
        "metres": system.axis_info[0].unit_conversion_factor,
        "esri": esri,
    }
    if int(entry.code) % 7 == 0:
        way = Transformer.from_crs(4326, system, always_xy=True)
        shifted = way.transform(*middle)
        # Where PROJ knows no shift it makes none, and gives no accuracy.
        accuracy = way.accuracy if way.accuracy >= 0 else last_accuracy(way)
        if accuracy >= 0 and all(map(math.isfinite, shifted)):
            found["wgs84"] = [middle, shifted, accuracy]
    if len(system.axis_info) == 2 and all(map(math.isfinite, place)):
        systems.append(found)
print(json.dumps(systems))
