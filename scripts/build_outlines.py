"""Rebuild the map's country outlines from Natural Earth, as the world-atlas package carries it.

    npm pack world-atlas@2.0.2 && tar xzf world-atlas-2.0.2.tgz
    python scripts/build_outlines.py package/countries-50m.json

The result holds every ring as (longitude, latitude) in hundredths of a degree, and where each
ring ends. A ring that crosses the 180th meridian runs on past it, so that it has no jump.
"""

import json
import sys
from pathlib import Path

import numpy as np

TARGET = Path(__file__).parent.parent / "rfldp_core" / "data" / "countries.npz"


def rings(topology):
    scale, shift = (topology["transform"][key] for key in ("scale", "translate"))
    arcs = [np.cumsum(arc, axis=0) * scale + shift for arc in topology["arcs"]]
    for country in topology["objects"]["countries"]["geometries"]:
        if country["properties"]["name"] == "Antarctica":  # its ring goes round the pole
            continue
        polygons = country["arcs"] if country["type"] == "MultiPolygon" else [country["arcs"]]
        for outer, *_enclaves in polygons:
            ring = np.concatenate([arcs[k] if k >= 0 else arcs[~k][::-1] for k in outer])
            ring[:, 0] = np.unwrap(ring[:, 0], period=360)
            points = np.round(ring * 100).astype(np.int16)
            yield points[np.r_[True, np.diff(points, axis=0).any(axis=1)]]


def main(source):
    kept = [ring for ring in rings(json.loads(Path(source).read_text())) if len(ring) > 3]
    kept.sort(key=lambda ring: -np.ptp(ring.astype(float), axis=0).prod())  # enclaves draw last
    ends = np.cumsum([len(ring) for ring in kept])
    np.savez_compressed(TARGET, points=np.concatenate(kept), ends=ends)
    print(f"Wrote {len(kept)} rings of {ends[-1]:,} points to {TARGET}")


if __name__ == "__main__":
    main(*sys.argv[1:])
