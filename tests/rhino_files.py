"""Writes the small Rhino files of the tests: python3 tests/rhino_files.py tests/data/rhino

Needs rhino3dm. What that has no constructor for is given to it as bytes, which it reads and then writes in its own way.
"""

import base64
import importlib
import json
import math
import struct
import sys
import uuid
import zlib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

# Its stubs lack much of what it has.
rhino: Any = importlib.import_module("rhino3dm")

Vector = tuple[float, float, float]
# The creases of a SubD have no sharpness.
Tags = dict[tuple[int, int], tuple[float, float] | None]

RED, GREEN, BLUE, YELLOW = (255, 0, 0, 255), (0, 255, 0, 255), (0, 0, 255, 255), (255, 255, 0, 255)
ANONYMOUS = 0x40008000
BOX = bytes(48)


class Nested(bytes):
    """A chunk, which the checksum of the one around it leaves out."""


def chunk(code: int, *parts: bytes) -> Nested:
    own = b"".join(part for part in parts if not isinstance(part, Nested))
    body = b"".join(parts) + (struct.pack("<I", zlib.crc32(own)) if code & 0x8000 else b"")
    return Nested(struct.pack("<IQ", code, len(body)) + body)


def instance(identifier: str, *parts: bytes) -> Nested:
    name = chunk(0x2FFFB, uuid.UUID(identifier).bytes_le)
    return chunk(0x27FFA, name, chunk(0x2FFFC, *parts), struct.pack("<IQ", 0x80027FFF, 0))


def encoded(geometry: Any) -> Nested:
    return Nested(base64.b64decode(geometry.Encode()["data"]))


def decoded(data: bytes, version: int = 60) -> Any:
    header = rhino.Point(point(0, 0, 0)).Encode()
    geometry = rhino.CommonObject.Decode({**header, "archive3dm": version, "data": base64.b64encode(data).decode()})
    assert geometry is not None
    return geometry


def numbers(*values: float) -> bytes:
    return struct.pack(f"<{len(values)}d", *values)


def integers(*values: int) -> bytes:
    return struct.pack(f"<{len(values)}i", *values)


def point(x: float, y: float, z: float = 0) -> Any:
    return rhino.Point3d(x, y, z)


def polyline(*corners: Sequence[float]) -> Any:
    return rhino.PolylineCurve([point(*corner) for corner in corners])


def circle(x: float, y: float, radius: float) -> Any:
    return rhino.ArcCurve.CreateFromCircle(rhino.Circle(point(x, y), radius))


def attributes(name: str, **values: Any) -> Any:
    made = rhino.ObjectAttributes()
    made.Name = name
    for key, value in values.items():
        setattr(made, key, value)
    return made


def model(unit: Any = rhino.UnitSystem.Millimeters, **objects: Any) -> Any:
    file = rhino.File3dm()
    file.Settings.ModelUnitSystem = unit
    for name, geometry in objects.items():
        file.Objects.Add(geometry, attributes(name))
    return file


def box() -> Any:
    return rhino.Brep.CreateFromBoundingBox(rhino.BoundingBox(0, 0, 0, 1, 2, 3))


def slot() -> Any:
    """Two half circles of radius 1 whose centres are 2 apart, and the lines between them."""
    outline = rhino.PolyCurve()
    outline.Append(rhino.Line(point(0, -1), point(2, -1)))
    outline.Append(rhino.Arc(point(2, -1), point(3, 0), point(2, 1)))
    outline.Append(rhino.Line(point(2, 1), point(0, 1)))
    outline.Append(rhino.Arc(point(0, 1), point(-1, 0), point(0, -1)))
    return outline


def solids() -> Any:
    plate = rhino.Extrusion()
    plate.SetPathAndUp(point(20, 0, 0), point(20, 3, 0), rhino.Vector3d(0, 0, 1))
    plate.SetOuterProfile(slot(), True)
    plate.AddInnerProfile(circle(0, 0, 0.5))
    mitred = rhino.Extrusion.Create(polyline((30, 0), (32, 0), (32, 2), (30, 2), (30, 0)), 5, True)
    mitred.MiterPlaneNormalAtEnd = rhino.Vector3d(0.6, 0, 0.8)
    axis = rhino.Line(point(40, 0, 0), point(40, 0, 1))
    cone = rhino.RevSurface.Create(rhino.LineCurve(point(42, 0, 0), point(40, 0, 3)), axis, 0, 2 * math.pi)
    return model(
        box=box(),
        ball=rhino.Sphere(point(10, 0, 0), 2).ToBrep(),
        plate=plate,
        mitred=mitred,
        cone=rhino.Brep.CreateFromRevSurface(cone, True, True),
    )


def window() -> Any:
    """A triangle in the angle and the height of a cylinder of radius 2. Its area is 2 × 2 × 3 / 2."""
    axis = rhino.Line(point(0, 0, 0), point(0, 0, 1))
    wall = rhino.RevSurface.Create(rhino.LineCurve(point(2, 0, 0), point(2, 0, 5)), axis, 0, 2 * math.pi)
    wall.SetDomain(0, rhino.Interval(0, 2 * math.pi))
    wall.SetDomain(1, rhino.Interval(0, 5))
    corners = [(0.3, 1.0), (2.3, 1.0), (0.3, 4.0), (0.3, 1.0)]
    steps = [(2.3 - k / 30, 1 + k / 20) for k in range(61)]
    rim = rhino.ArcCurve.CreateFromCircle(rhino.Circle(point(0, 0, 1), 2))
    rim.Domain = rhino.Interval(0, 2 * math.pi)
    slope = polyline(*((2 * math.cos(u), 2 * math.sin(u), v) for u, v in steps))
    slope.Domain = rhino.Interval(0, 1)
    upright = polyline(*((2 * math.cos(0.3), 2 * math.sin(0.3), z) for z in (1, 4)))
    outline = polyline(*corners)
    outline.ChangeDimension(2)

    def listed(*items: Sequence[bytes]) -> Nested:
        return chunk(ANONYMOUS, b"\x10", integers(len(items)), *(part for item in items for part in item))

    def vertex(k: int) -> list[bytes]:
        at = wall.PointAt(*corners[k])
        return [integers(k), numbers(at.X, at.Y, at.Z), integers(2, k, (k + 2) % 3), numbers(0)]

    # The first edge is a part of a circle, the last is reversed, and all trims are parts of one curve.
    def edge(k: int, start: float, end: float) -> list[bytes]:
        ends = integers(k, (k + 1) % 3, 1, k)
        return [integers(k, k, k == 2), numbers(start, end), ends, numbers(0.001, start, end)]

    def trim(k: int) -> list[bytes]:
        flags = integers(k, k, (k + 1) % 3, 0, 1, 0, 0)
        return [integers(k, 0), numbers(k, k + 1), flags, numbers(0, 0, k, k + 1), bytes(48)]

    return decoded(
        instance(
            "60B5DBC5-E660-11d3-BFE4-0010830122F0",
            b"\x30",
            listed([integers(1), encoded(outline)]),
            listed(*([integers(1), encoded(curve)] for curve in (rim, slope, upright))),
            listed([integers(1), encoded(wall)]),
            listed(*map(vertex, range(3))),
            listed(edge(0, 0.3, 2.3), edge(1, 0, 1), edge(2, 0, 1)),
            listed(*map(trim, range(3))),
            listed([integers(0, 3, 0, 1, 2, 1, 0)]),
            listed([integers(0, 1, 0, 0, 1, 0)]),
            numbers(-2, -2, 0, 2, 2, 5),
        )
    )


def surfaces() -> Any:
    arc = rhino.ArcCurve.CreateFromArc(rhino.Arc(point(0, 0), 1, math.pi))
    upward = rhino.LineCurve(point(0, 0, 0), point(0, 0, 2))
    parts = [b"\x10", numbers(10, 0, 0), BOX, encoded(arc), encoded(upward)]
    axis = rhino.Line(point(20, 0, 0), point(20, 0, 1))
    return model(
        window=window(),
        sum=decoded(instance("C4CD5359-446D-4690-9FF5-29059732472B", *parts)),
        revolved=rhino.RevSurface.Create(rhino.LineCurve(point(21, 0, 0), point(21, 0, 2)), axis, 1, 2.5),
        plane=rhino.PlaneSurface(rhino.Plane.WorldXY(), rhino.Interval(30, 32), rhino.Interval(1, 4)),
        nurbs=rhino.Sphere(point(40, 0, 0), 1).ToNurbsSurface(),
        disc=rhino.Brep.CreateTrimmedPlane(rhino.Plane.WorldXY(), circle(50, 0, 1)),
        wall=rhino.Extrusion.Create(polyline((60, 0), (61, 0), (61, 2)), 2, False),
    )


def curves() -> Any:
    nested = rhino.PolyCurve()
    nested.Append(slot())
    nested.Append(rhino.NurbsCurve.Create(False, 3, [point(0, -1 - k) for k in range(4)]))
    return model(
        rhino.UnitSystem.Inches,
        line=rhino.LineCurve(point(0, 0), point(3, 4)),
        arc=rhino.ArcCurve.CreateFromArc(rhino.Arc(point(0, 0), 2, 2)),
        polyline=polyline((0, 0), (1, 0), (1, 2, 0), (1, 2, 3)),
        rational=circle(0, 0, 1).ToNurbsCurve(),
        periodic=rhino.NurbsCurve.Create(True, 2, [point(1, 1), point(-1, 1), point(-1, -1), point(1, -1)]),
        nested=nested,
    )


def grid(side: int, x: float) -> Any:
    mesh = rhino.Mesh()
    mesh.Vertices.UseDoublePrecisionVertices = x > 0
    for k in range((side + 1) ** 2):
        mesh.Vertices.AddPoint3d(x + k % (side + 1), k // (side + 1), 0)
        if k % (side + 1) < side and k // (side + 1) < side:
            mesh.Faces.AddFace(k, k + 1, k + side + 2, k + side + 1)
    return mesh


def meshes() -> Any:
    dart = rhino.Mesh()
    for corner in [(0, 0, 1), (1, 4, 1), (0, 3, 1), (-1, 4, 1)]:
        dart.Vertices.Add(*corner)
    dart.Faces.AddFace(0, 1, 2, 3)
    large = grid(16, 0)
    large.Normals.ComputeNormals()
    return model(concave=dart, large=large, precise=grid(2, 1000.000001))


def structure() -> Any:
    file = model(rhino.UnitSystem.Centimeters)
    material = rhino.Material()
    material.DiffuseColor, material.Transparency = YELLOW, 0.25
    file.Materials.Add(rhino.Material())
    yellow = file.Materials.Add(material)
    for name, color, parent, visible in [("Größe", RED, None, True), ("off", BLUE, 0, False), ("in", GREEN, 1, True)]:
        layer = rhino.Layer()
        layer.Name, layer.Color, layer.Visible, layer.RenderMaterialIndex = name, color, visible, yellow
        if parent is not None:
            layer.ParentLayerId = file.Layers[parent].Id
        file.Layers.Add(layer)
    colors, materials = rhino.ObjectColorSource, rhino.ObjectMaterialSource
    by_material = {"ColorSource": colors.ColorFromMaterial}
    line = rhino.LineCurve(point(0, 0), point(1, 0))
    for own in [
        attributes("by layer"),
        attributes("by object", ColorSource=colors.ColorFromObject, ObjectColor=GREEN),
        attributes("by material", **by_material),
        attributes("hidden", Visible=False),
        attributes("under a hidden layer", LayerIndex=2),
    ]:
        file.Objects.Add(line, own)
    file.Objects.AddPoint(0, 0, 0)
    file.Objects.AddTextDot("note", point(0, 0))

    def block(name: str, *members: tuple[Any, Any]) -> Any:
        index = file.InstanceDefinitions.Add(name, "", "", "", point(0, 0), *zip(*members))
        return file.InstanceDefinitions[index].Id

    by_parent = {"ColorSource": colors.ColorFromParent, "MaterialSource": materials.MaterialFromParent}
    inner = block(
        "brick",
        (box(), attributes("", **by_parent)),
        (line, attributes("by the parent's material", MaterialSource=materials.MaterialFromParent, **by_material)),
    )
    mirror, stretch = rhino.Transform.Identity(), rhino.Transform.Translation(10, 0, 0)
    mirror.M00, mirror.M03, stretch.M22 = -1, -1, 2
    copies = [rhino.InstanceReference(inner, each) for each in (rhino.Transform.Identity(), mirror)]
    outer = block("pair", *((copy, attributes("", **by_parent)) for copy in copies))
    blue = {"ColorSource": colors.ColorFromObject, "ObjectColor": BLUE}
    white = {"MaterialSource": materials.MaterialFromObject, "MaterialIndex": 0}
    file.Objects.Add(rhino.InstanceReference(outer, rhino.Transform.Identity()), attributes("blue", **blue, **white))
    file.Objects.Add(rhino.InstanceReference(outer, stretch), attributes("tall"))
    return file


def subd(points: Sequence[Vector], faces: Sequence[Sequence[int]], tags: Tags, corners: Sequence[int] = ()) -> Any:
    sides = [list(zip(face, [*face[1:], face[0]])) for face in faces]
    edges = sorted({(min(side), max(side)) for face in sides for side in face})
    first_edge, first_face = 1 + len(points), 1 + len(points) + len(edges)
    uses = [
        [(first_face + k, edge not in own) for k, own in enumerate(sides) if edge in own or edge[::-1] in own]
        for edge in edges
    ]
    creases = [edge for edge, own in zip(edges, uses) if len(own) != 2 or tags.get(edge, (0, 0)) is None]

    def base(number: int, first: int) -> bytes:
        return struct.pack("<IIHB", number, number - first + 1, 0, 255)

    def references(items: Sequence[tuple[int, bool]]) -> bytes:
        return struct.pack("<H", len(items)) + b"".join(struct.pack("<IB", *item) for item in items)

    def vertex_tag(k: int) -> int:
        return 3 if k in corners else [1, 4, 2, 3][min(3, sum(k in edge for edge in creases))]

    parts = [struct.pack("<H3B", 0, 4, 4, 4), BOX, integers(1, first_edge, first_face, first_face + len(faces))]
    for k, at in enumerate(points):
        spokes = [(first_edge + place, edge[1] == k) for place, edge in enumerate(edges) if k in edge]
        around = [(first_face + place, False) for place, face in enumerate(faces) if k in face]
        fields = struct.pack("<B3dHHB", vertex_tag(k), *at, len(spokes), len(around), 0)
        parts += [base(1 + k, 1), fields, references(spokes), references(around), b"\xff"]
    for k, (edge, own) in enumerate(zip(edges, uses)):
        tag = 2 if edge in creases else 4 if 1 not in map(vertex_tag, edge) else 1
        start, end = tags.get(edge) or (0, 0)
        fields, ends = struct.pack("<BH3d", tag, len(own), -8883, -8883, start), [(1 + at, False) for at in edge]
        parts += [base(first_edge + k, first_edge), fields, references(ends), references(own)]
        parts.append(struct.pack("<BdB", 8, end, 255))
    for k, face in enumerate(sides):
        ring = [(first_edge + edges.index((min(side), max(side))), side[0] > side[1]) for side in face]
        parts += [base(first_face + k, first_face), struct.pack("<IIH", 0, 0, len(face)), references(ring), b"\xff"]
    level = chunk(ANONYMOUS, integers(1, 1), *parts, b"\0")
    whole = chunk(ANONYMOUS, integers(1, 0, 1, len(points), len(edges), len(faces)), BOX, level)
    made = decoded(instance("F09BA4D9-455B-42C3-BA3B-E6CCACEF853B", b"\1", whole), 80)
    made.UpdateAllTagsAndSectorCoefficients()
    return made


def subds(with_sharp_edges: bool) -> dict[str, Any]:
    cube: list[Vector] = [(k & 1, k >> 1 & 1, (k >> 2) * (1 + 0.3 * (k & 1))) for k in range(8)]
    faces = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]]
    fan: list[Vector] = [(0, 0, 0), (2, 0, 0), (2, 1, 1), (1, 2, -0.5), (-0.5, 2, 1), (-1, 1, 0), (3, 3, 0)]
    blades = [[0, 1, 2], [0, 2, 6, 3], [0, 3, 4], [0, 4, 5]]
    made = {
        "smooth": subd(cube, faces, {}),
        "darts": subd(cube, faces, {(4, 5): None, (5, 7): None}),
        "border": subd(fan, blades, {}),
        "corner": subd(fan, blades, {}, [0, 1]),
    }
    if with_sharp_edges:
        made["even"] = subd(cube, faces, {edge: (1.5, 1.5) for edge in [(4, 5), (5, 7), (6, 7), (4, 6)]})
        made["uneven"] = subd(cube, faces, {(4, 5): (0.5, 2.5), (5, 7): (1.2, 0), (1, 5): (3, 3)})
    return made


def limit_points(surface: Any) -> list[list[float]]:
    """Where openNURBS puts the limit surface: all over it, and closely round the first vertex."""
    coarse = surface.VertexCount + surface.EdgeCount + surface.FaceCount
    surface.Subdivide(5)
    vertices, start = list(surface.Vertices), next(iter(surface.Vertices)).ControlNetPoint
    nearest = sorted(vertices, key=lambda vertex: vertex.ControlNetPoint.DistanceTo(start))
    chosen = [vertex.SurfacePoint for vertex in vertices[:: len(vertices) // coarse] + nearest[:150:10]]
    return [[round(value, 6) for value in (at.X, at.Y, at.Z)] for at in chosen]


def data_of(geometry: Any) -> bytes:
    """The data of an instance that has no chunks within it."""
    return encoded(geometry)[12 + 32 + 12 : -4 - 12]


def oldest() -> bytes:
    """A triangle of area 3 in the first layout of a B-rep, and a curve on a surface. rhino3dm writes neither."""
    corners = [(0, 0), (3, 0), (0, 2), (0, 0)]
    lines = [rhino.LineCurve(point(*start), point(*end)) for start, end in zip(corners, corners[1:])]
    plane = rhino.PlaneSurface(rhino.Plane.WorldXY(), rhino.Interval(0, 4), rhino.Interval(0, 4))
    parts = [b"\x20", integers(1, 3, 1, 3, 0), BOX]
    for dimension in (2, 3):
        for line in lines:
            copy = line.Duplicate()
            copy.ChangeDimension(dimension)
            domain = numbers(copy.Domain.T0, copy.Domain.T1)
            parts += [b"\x10", integers(1, 0, 0), BOX, integers(2), domain, encoded(copy)]
    parts += [data_of(plane.ToNurbsSurface()), integers(0, 0, 0, 0), BOX, integers(1, 0, 0), bytes(32), integers(3)]
    parts += [integers(k, -1) + b"\1" + integers(k, 0, 0, 0) + bytes(16) for k in range(3)]
    brep = instance("60B5DBC5-E660-11d3-BFE4-0010830122F0", *parts, b"\0")
    assert decoded(brep).IsValid
    tube = rhino.RevSurface.Create(lines[2], rhino.Line(point(1, 0), point(1, 1)), 0, 2 * math.pi)
    path = rhino.LineCurve(point(0, 0), point(tube.Domain(0).T1, tube.Domain(1).T1))
    helix = instance("4ED7D4D8-E947-11d3-BFE5-0010830122F0", encoded(path), integers(0), encoded(tube))

    def record(kind: int, geometry: Nested) -> Nested:
        kind_mark, end_mark = (Nested(struct.pack("<IQ", *mark)) for mark in [(0x82000071, kind), (0x8200007F, 0)])
        return chunk(0x20008070, kind_mark, geometry, end_mark)

    end = struct.pack("<IQ", 0xFFFFFFFF, 0)
    empty, table = chunk(0x10000013, end), chunk(0x10000013, record(16, brep), record(4, helix), end)
    file = base64.b64decode(model().Encode()).replace(empty, table)
    return file[:-8] + struct.pack("<Q", len(file))


def main(folder: Path) -> None:
    files: list[tuple[str, Callable[[], Any], list[int]]] = [
        ("solids", solids, [2, 4, 5, 8]),
        ("surfaces", surfaces, [3, 7]),
        ("curves", curves, [2, 8]),
        ("meshes", meshes, [2, 5, 8]),
        ("structure", structure, [4, 5, 8]),
        ("subd", lambda: model(**subds(False)), [5, 6, 7]),
        ("subd", lambda: model(**subds(True)), [8]),
    ]
    for name, make, versions in files:
        for version in versions:
            assert make().Write(str(folder / f"{name}_{version}.3dm"), version)
    (folder / "oldest.3dm").write_bytes(oldest())
    limits = (f'"{name}": {json.dumps(limit_points(each))}' for name, each in subds(True).items())
    (folder / "subd_limits.json").write_text("{\n" + ",\n".join(limits) + "\n}\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
