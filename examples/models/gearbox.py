"""Writes gearbox.step beside this file: a spur gear reducer of 11 and 25 teeth, as an AP214 assembly.

Needs PyPI's cadquery-ocp 8. Lengths are in millimetres and angles in degrees. Z is up, the shafts run along Y, and
the housing is split at z = 0. Threads are plain cylinders of their nominal diameter, and a tooth's flank is one
cubic within 0.2 of the involute.
"""

import cmath
import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product, takewhile
from pathlib import Path

from OCP import BRepAlgoAPI, BRepBuilderAPI, BRepPrimAPI, Quantity, XCAFDoc, collections
from OCP.BRepAdaptor import BRepAdaptor_Curve
from OCP.BRepFilletAPI import BRepFilletAPI_MakeFillet
from OCP.GC import GC_MakeArcOfCircle
from OCP.Geom import Geom_BezierCurve
from OCP.gp import gp, gp_Pnt, gp_Trsf, gp_Vec
from OCP.Interface import Interface_Static
from OCP.ShapeUpgrade import ShapeUpgrade_UnifySameDomain
from OCP.STEPCAFControl import STEPCAFControl_Writer
from OCP.TCollection import TCollection_ExtendedString
from OCP.TDataStd import TDataStd_Name
from OCP.TDF import TDF_Label
from OCP.TDocStd import TDocStd_Document
from OCP.TopAbs import TopAbs_EDGE, TopAbs_ShapeEnum, TopAbs_SOLID
from OCP.TopExp import TopExp_Explorer
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS, TopoDS_Shape

Point = tuple[float, float]
Instance = tuple[TDF_Label, TopLoc_Location]


@dataclass
class Axle:
    name: str
    x: float
    turn: float  # About Z, which decides the side that the shaft leaves by.
    spin: float  # About Y, which puts a tooth opposite a gap.
    teeth: int
    shift: float  # Of the profile, in modules, which spares the pinion an undercut.
    bearing: str
    journal: float  # This, the bore and the ball are radii.
    bore: float
    ball: float
    width: float  # Of the bearing.


INPUT = Axle("Input", -90, 180, 2.5 * 360 / 11 - 90, 11, 0.35, "6204", 10, 23.5, 4, 14)
OUTPUT = Axle("Output", 0, 0, 6 * 360 / 25 - 90, 25, -0.35, "6206", 15, 31, 4.75, 16)
MODULE, PRESSURE_ANGLE, BACKLASH = 5, math.radians(20), 0.3
SHOULDER, BOSS = 30, 58  # From the middle plane to a bearing, and to an end cap.
RIM, BOLT_CIRCLE = 13, 6.5  # From a bearing's bore to the outside of its boss, and to the screws.
SLOPE = math.degrees(math.asin(26 / 90))  # The cover's roof touches two circles, 90 apart, of radii 55 and 81.
FLANGE_BOLTS = [(-141, -45), (-141, 45), (60, -45), (60, 45), (-155, 0), (91, 0)]
PAINT, STEEL, BRIGHT, BRONZE, BLACK, GLASS = "#5585ad", "#aab0b8", "#d5d9de", "#d2a550", "#5a5f69", "#bfe3f059"
HEADER = """ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION(('A single-stage gear reducer'),'2;1');
FILE_NAME('gearbox.step','2026-01-01T00:00:00',(''),(''),'Open CASCADE','gearbox.py','');
FILE_SCHEMA(('AUTOMOTIVE_DESIGN { 1 0 10303 214 1 1 1 1 }'));\nENDSEC;\nDATA;\n"""
DOCUMENT = TDocStd_Document(TCollection_ExtendedString("XCAF"))
SHAPES = XCAFDoc.XCAFDoc_DocumentTool.ShapeTool_s(DOCUMENT.Main())


def at(x: float = 0, y: float = 0, z: float = 0, *, rx: float = 0, ry: float = 0, rz: float = 0) -> TopLoc_Location:
    """Turns about X, Y and Z in that order, then moves."""
    result, turn = gp_Trsf(), gp_Trsf()
    result.SetTranslation(gp_Vec(x, y, z))
    for axis, angle in (gp.OZ_s(), rz), (gp.OY_s(), ry), (gp.OX_s(), rx):
        turn.SetRotation(axis, math.radians(angle))
        result.Multiply(turn)
    return TopLoc_Location(result)


WINDOW, DRAIN = at(ry=-SLOPE) * at(-44, 0, 85), at(84, 0, -71, rz=-90)
WINDOW_SCREWS = [at(x, y, rx=90) for x, y in product((-34, 34), (-22, 22))]


def polar(radius: float, angle: float, x: float = 0) -> Point:
    return x + radius * math.sin(math.radians(angle)), radius * math.cos(math.radians(angle))


def face(*outline: Point | list[Point]) -> TopoDS_Shape:
    """A face in the XZ plane. Lines join the items; a list of three points is an arc, and of four a Bézier curve."""
    runs = [[gp_Pnt(x, 0, z) for x, z in (item if isinstance(item, list) else [item])] for item in outline]
    wire, edge = BRepBuilderAPI.BRepBuilderAPI_MakeWire(), BRepBuilderAPI.BRepBuilderAPI_MakeEdge
    for run, following in zip(runs, runs[1:] + runs[:1]):
        if len(run) == 3:
            wire.Add(edge(GC_MakeArcOfCircle(*run).Value()).Edge())
        elif len(run) == 4:
            poles = collections.Array1_gp_Pnt(1, 4)
            for index, pole in enumerate(run, 1):
                poles.SetValue(index, pole)
            wire.Add(edge(Geom_BezierCurve(poles)).Edge())
        if run[-1].Distance(following[0]) > 1e-7:
            wire.Add(edge(run[-1], following[0]).Edge())
    return BRepBuilderAPI.BRepBuilderAPI_MakeFace(wire.Wire(), True).Face()


def extrude(width: float, *outline: Point | list[Point]) -> TopoDS_Shape:
    return BRepPrimAPI.BRepPrimAPI_MakePrism(face(*outline).Moved(at(y=-width / 2)), gp_Vec(0, width, 0)).Shape()


def revolve(*outline: Point | list[Point]) -> TopoDS_Shape:
    """A solid about the Y axis, from points (radius, y)."""
    return BRepPrimAPI.BRepPrimAPI_MakeRevol(face(*outline).Moved(at(rx=-90)), gp.OY_s()).Shape()


def rod(radius: float, start: float, end: float) -> TopoDS_Shape:
    return revolve((0, start), (radius, start), (radius, end), (0, end))


def hexagon(flats: float, start: float, end: float) -> TopoDS_Shape:
    corners = [polar(flats / math.sqrt(3), angle) for angle in range(0, 360, 60)]
    return extrude(end - start, *corners).Moved(at(y=(start + end) / 2))


def explore(shape: TopoDS_Shape, kind: TopAbs_ShapeEnum) -> Iterator[TopoDS_Shape]:
    explorer = TopExp_Explorer(shape, kind)
    while explorer.More():
        yield explorer.Current()
        explorer.Next()


def fillet(shape: TopoDS_Shape, radius: float, chosen: Callable[[gp_Pnt], bool]) -> TopoDS_Shape:
    """Rounds the edges whose midpoints are chosen."""
    maker = BRepFilletAPI_MakeFillet(shape)
    for edge in map(TopoDS.Edge, explore(shape, TopAbs_EDGE)):
        curve = BRepAdaptor_Curve(edge)
        if chosen(curve.Value((curve.FirstParameter() + curve.LastParameter()) / 2)):
            maker.Add(radius, edge)
    return maker.Shape()


def slab(length: float, width: float, bottom: float, top: float, radius: float, x: float = 0) -> TopoDS_Shape:
    """A box with rounded upright edges."""
    box = BRepPrimAPI.BRepPrimAPI_MakeBox(gp_Pnt(x - length / 2, -width / 2, bottom), length, width, top - bottom)
    return fillet(box.Shape(), radius, lambda point: bottom + 0.1 < point.Z() < top - 0.1)


def combine(shape: TopoDS_Shape, add: Sequence[TopoDS_Shape] = (), cut: Sequence[TopoDS_Shape] = ()) -> TopoDS_Shape:
    for operation, tools in (BRepAlgoAPI.BRepAlgoAPI_Fuse, add), (BRepAlgoAPI.BRepAlgoAPI_Cut, cut):
        for tool in tools:
            shape = operation(shape, tool).Shape()
    merger = ShapeUpgrade_UnifySameDomain(shape)
    merger.Build()
    (solid,) = explore(merger.Shape(), TopAbs_SOLID)
    return solid


KEY = extrude(7, [(-4, 12), (0, 16), (4, 12)], [(4, -12), (0, -16), (-4, -12)])


def part(name: str, colour: str, shape: TopoDS_Shape) -> TDF_Label:
    label, rgba = SHAPES.AddShape(shape, False), Quantity.Quantity_ColorRGBA()
    TDataStd_Name.Set_s(label, TCollection_ExtendedString(name))
    Quantity.Quantity_ColorRGBA.ColorFromHex_s(colour, rgba)
    XCAFDoc.XCAFDoc_DocumentTool.ColorTool_s(DOCUMENT.Main()).SetColor(label, rgba, XCAFDoc.XCAFDoc_ColorSurf)
    return label


def assembly(name: str, *instances: Instance) -> TDF_Label:
    label = SHAPES.NewShape()
    TDataStd_Name.Set_s(label, TCollection_ExtendedString(name))
    for child, place in instances:
        SHAPES.AddComponent(label, child, place).ForgetAttribute(TDataStd_Name.GetID_s())
    return label


def screw(size: int, length: int, head: float, socket: float) -> TDF_Label:
    """A socket head screw, with the underside of its head at y = 0."""
    shank = (0, -length), (size / 2, -length), (size / 2, 0)
    blank = revolve(*shank, (head / 2, 0), (head / 2, size - 0.6), (head / 2 - 0.6, size), (0, size))
    return part(f"Screw M{size}x{length}", BLACK, combine(blank, cut=[hexagon(socket, size / 2, size)]))


def bolt_set() -> TDF_Label:
    """Clamps the two flanges, from y = -9 to 9."""
    washer = part("Washer M8", BRIGHT, revolve((4.2, 0), (8, 0), (8, 1.6), (4.2, 1.6)))
    chamfers = [revolve((6.2, 6.5), (8, 5.5), (8, 6.5)), revolve((6.2, 0), (8, 1), (8, 0))]
    nut = part("Nut M8", BRIGHT, combine(hexagon(13, 0, 6.5), cut=[*chamfers, rod(4, 0, 6.5)]))
    bolt = part("Bolt M8x30", BRIGHT, combine(hexagon(13, 0, 5.3), [rod(4, -30, 0)], [chamfers[0].Moved(at(y=-1.2))]))
    return assembly("Bolt set", (bolt, at(y=10.6)), (washer, at(y=9)), (washer, at(y=-10.6)), (nut, at(y=-17.1)))


def screw_places(axle: Axle) -> list[TopLoc_Location]:
    return [at(ry=angle) * at(z=axle.bore + BOLT_CIRCLE) for angle in range(0, 360, 60)]


def casting(side: int, shell: TopoDS_Shape, features: list[TopoDS_Shape], hollows: list[TopoDS_Shape]) -> TopoDS_Shape:
    """Adds the flange and the bearings' bosses to the half of the housing above (1) or below (-1) the split."""
    features = [slab(268, 112, min(0, 9 * side), max(0, 9 * side), 18, x=-32), *features]
    holes = [rod(4.5, -9, 9).Moved(at(x, y, rx=90)) for x, y in FLANGE_BOLTS]
    for axle, turn in product((INPUT, OUTPUT), (0, 180)):
        place = at(axle.x, rz=turn)
        features.append(rod(axle.bore + RIM, 30, BOSS).Moved(place))
        holes.append(rod(axle.bore, 0, BOSS).Moved(place))
        holes += [rod(3, BOSS - 12, BOSS).Moved(place * spot) for spot in screw_places(axle)]
    return combine(shell, features, [slab(400, 200, min(0, -99 * side), max(0, -99 * side), 1), *hollows, *holes])


def base() -> TopoDS_Shape:
    foot, relief = slab(246, 136, -98, -86, 12, x=-32), extrude(140, (-112, -98), (-108, -94), (44, -94), (48, -98))
    rib = extrude(8, (-64, -86), (64, -86), (54, -20), (-54, -20))
    ribs = [rib.Moved(at(axle.x, rz=90)) for axle in (INPUT, OUTPUT)]
    counterbored = revolve((0, -98), (5.5, -98), (5.5, -87), (10, -87), (10, -86), (0, -86))
    holes = [counterbored.Moved(at(x, y, rx=90)) for x, y in product((-136, 72), (-53, 53))]
    hollows = [slab(212, 56, -80, 0, 5, x=-32), rod(8, -15, 0).Moved(DRAIN), relief, *holes]
    return casting(-1, slab(226, 70, -86, 0, 6, x=-32), [foot, *ribs, rod(13, -6, 0).Moved(DRAIN)], hollows)


def cover() -> TopoDS_Shape:
    def hood(radius: float, width: float) -> TopoDS_Shape:
        small = [polar(radius - 26, angle, INPUT.x) for angle in (-90, -45, -SLOPE)]
        return extrude(width, small, [polar(radius, angle) for angle in (-SLOPE, 45, 90)])

    shell = fillet(hood(81, 70), 6, lambda point: point.Z() > 1 and abs(point.Y()) > 34)
    rib = extrude(8, (-54, 20), (54, 20), (54, 46), (34, 72), (-34, 72), (-54, 46)).Moved(at(rz=90))
    lug = extrude(10, (-22, -14), [polar(12, angle) for angle in (-55, 0, 55)], (22, -14))
    lug = combine(lug, cut=[rod(6, -5, 5)]).Moved(at(ry=40) * at(z=90))
    holes = [rod(2, -8, 0).Moved(WINDOW * spot) for spot in WINDOW_SCREWS]
    pad, opening = slab(80, 56, -6, 0, 6).Moved(WINDOW), slab(58, 42, -14, 0, 6).Moved(WINDOW)
    return casting(1, shell, [rib, pad, lug], [hood(74, 56), opening, *holes])


def flank(axle: Axle) -> list[Point]:
    """The poles of the cubic through four points of an involute, as radii and angles from the tooth's middle."""
    pitch = MODULE * axle.teeth / 2
    base = pitch * math.cos(PRESSURE_ANGLE)
    thickness = MODULE * (math.pi / 2 + 2 * axle.shift * math.tan(PRESSURE_ANGLE)) - BACKLASH / 2
    foot = thickness / (2 * pitch) + math.tan(PRESSURE_ANGLE) - PRESSURE_ANGLE
    points = []
    for step in range(4):
        radius = pitch + MODULE * (axle.shift - 1.25 + 0.75 * step)
        pressure = math.acos(min(1, base / radius))  # Inside the base circle the flank is radial.
        points.append(cmath.rect(radius, foot - math.tan(pressure) + pressure))
    a, b, c, d = points
    poles = a, (18 * b - 5 * a - 9 * c + 2 * d) / 6, (18 * c - 5 * d - 9 * b + 2 * a) / 6, d
    return [(abs(pole), math.degrees(cmath.phase(pole))) for pole in poles]


def gear(axle: Axle) -> TopoDS_Shape:
    outline = []
    for middle in (360 * tooth / axle.teeth for tooth in range(axle.teeth)):
        outline.append([polar(radius, middle - angle) for radius, angle in flank(axle)])
        outline.append([polar(radius, middle + angle) for radius, angle in reversed(flank(axle))])
    seat = axle.journal + 2
    hollows = [rod(seat, -18, 18), extrude(36, (-4, 0), (4, 0), (4, seat + 3.3), (-4, seat + 3.3))]
    if axle is OUTPUT:
        recess = revolve((25, 18), (27, 6), (47, 6), (49, 18))
        hollows += [recess, recess.Moved(at(rz=180))]
        hollows += [rod(8, -6, 6).Moved(at(ry=angle) * at(z=37)) for angle in range(30, 360, 60)]
    return combine(extrude(36, *outline), cut=hollows)


def bearing(axle: Axle) -> TDF_Label:
    track, groove, side = (axle.journal + axle.bore) / 2, axle.ball + 0.01, axle.width / 2

    def ring(back: float, way: int) -> TopoDS_Shape:
        land, lip = track + way * 0.6 * groove, 0.8 * groove
        raceway = [(land, -lip), (track + way * groove, 0), (land, lip)]
        return revolve((back, -side), (land, -side), raceway, (land, side), (back, side))

    inner = part(f"Inner ring {axle.bearing}", BRIGHT, ring(axle.journal, -1))
    outer = part(f"Outer ring {axle.bearing}", BRIGHT, ring(axle.bore, 1))
    ball = part(f"Ball {axle.bearing}", STEEL, BRepPrimAPI.BRepPrimAPI_MakeSphere(axle.ball).Shape())
    balls = [(ball, at(ry=angle + 90) * at(z=track)) for angle in range(0, 360, 45 if axle is INPUT else 36)]
    return assembly(f"Bearing {axle.bearing}", (inner, at()), (outer, at()), *balls)


def shaft(axle: Axle, key: TDF_Label) -> TDF_Label:
    """The long end points to -y."""
    journal, seat, collar, end = axle.journal, axle.journal + 2, axle.journal + 4.5, SHOULDER + axle.width + 2
    steps: list[Point] = [(0, -118), (journal - 2, -118), (journal - 1, -117), (journal - 1, -74), (journal, -74)]
    steps += [(journal, -29), (seat, -29), (seat, 18), (collar, 18), (collar, SHOULDER), (journal, SHOULDER)]
    blank = revolve(*steps, (journal, end), (0, end))
    keys = [at(z=seat - 0.5, rx=90), at(y=-96, z=journal - 1.5, rx=90)]
    turned = part(f"{axle.name} shaft", STEEL, combine(blank, cut=[KEY.Moved(spot) for spot in keys]))
    profile = (journal, -SHOULDER), (collar, -SHOULDER), (collar, -18), (seat, -18), (seat, -29), (journal, -29)
    spacer, bearings = part(f"{axle.name} spacer", BLACK, revolve(*profile)), bearing(axle)
    wheel = part("Wheel", BRONZE, gear(axle)) if axle is OUTPUT else part("Pinion", STEEL, gear(axle))
    instances = [(turned, at()), (wheel, at()), (spacer, at()), *((key, spot) for spot in keys)]
    instances += [(bearings, at(y=side * (SHOULDER + axle.width / 2))) for side in (-1, 1)]
    return assembly(f"{axle.name} shaft assembly", *instances)


def end_caps(axle: Axle, fastener: TDF_Label) -> list[Instance]:
    """A spigot on each cap holds the outer ring of its bearing."""
    bore, rim, ring, seal = axle.bore, axle.bore + RIM - 0.5, SHOULDER + axle.width - BOSS, axle.journal + 7
    outside = (bore - 4, 0), (bore - 4, ring), (bore, ring), (bore, 0), (rim, 0), (rim, 6), (rim - 1, 7), (bore - 1, 7)
    holes = [rod(3.3, 0, 7).Moved(spot) for spot in screw_places(axle)]
    screws = [(fastener, spot * at(y=7)) for spot in screw_places(axle)]
    blind = combine(revolve((0, 0), *outside, (bore - 3, 5), (0, 5)), cut=holes)
    through = combine(revolve((seal, 0), *outside, (bore - 3, 11), (seal, 11)), cut=holes)
    lip = revolve((seal, 3), (seal, 10), (axle.journal, 10), (axle.journal, 5), (seal - 2, 8), (seal - 2, 3))
    closed = [(part(f"{axle.name} blind cap", STEEL, blind), at())]
    sealed = [(part(f"{axle.name} through cap", STEEL, through), at()), (part(f"{axle.name} seal", BLACK, lip), at())]
    return [
        (assembly(f"{axle.name} {name}", *parts, *screws), at(axle.x, rz=axle.turn + turn) * at(y=BOSS))
        for name, parts, turn in (("closed end", closed, 0), ("drive end", sealed, 180))
    ]


def gearbox() -> TDF_Label:
    pane = combine(slab(80, 56, 0, 4, 6), cut=[rod(2.25, 0, 4).Moved(spot) for spot in WINDOW_SCREWS])
    small, large, bolt, key = screw(4, 10, 7, 3), screw(6, 16, 10, 5), bolt_set(), part("Key 8x7x32", BLACK, KEY)
    screws = [(small, spot * at(y=4)) for spot in WINDOW_SCREWS]
    window = assembly("Inspection window", (part("Pane", GLASS, pane), at()), *screws)
    plug = part("Drain plug", BRONZE, combine(hexagon(17, 2, 9), [rod(11, 0, 2), rod(8, -10, 0)]))
    lower = assembly("Lower housing", (part("Base", PAINT, base()), at()), (plug, DRAIN))
    upper = assembly("Upper housing", (part("Cover", PAINT, cover()), at()), (window, WINDOW))
    bolts = assembly("Flange bolts", *((bolt, at(x, y, rx=90)) for x, y in FLANGE_BOLTS))
    shafts = [(shaft(axle, key), at(axle.x, ry=axle.spin, rz=axle.turn)) for axle in (INPUT, OUTPUT)]
    caps = assembly("End caps", *end_caps(INPUT, large), *end_caps(OUTPUT, large))
    return assembly("Gearbox", (lower, at()), (upper, at()), (bolts, at()), *shafts, (caps, at()))


def stable_order(entities: dict[str, str]) -> list[str]:
    """Open CASCADE writes styles last, in the order of their addresses in memory. This sorts them by their parts."""
    styles = [number for number, entity in entities.items() if entity.startswith("MECHANICAL_DESIGN")]
    order = dict.fromkeys(takewhile(lambda number: number != styles[0], entities))
    stack = sorted(styles, key=lambda number: entities[number].split("#")[-1])
    while stack:
        if (number := stack.pop()) not in order:
            order[number] = None
            stack += re.findall(r"#\d+", entities[number])
    return list(order)


def compact(data: str) -> str:
    """Puts each entity on a line, rounds coordinates to 1e-8, and writes equal points, vectors and splines once."""
    data = re.sub(r"\n *", "", data)
    entities = dict(re.findall(r"(#\d+) = (.*?);", re.sub(r"-?\d\.\d*E-1\d", "0.", data)))
    first: dict[str, str] = {}
    same: dict[str, str] = {}
    for number, entity in reversed(entities.items()):  # Geometry refers to what follows it.
        if entity.startswith("CARTESIAN_POINT"):
            entity = re.sub(r"\d+\.\d{9,}(?![\dE])", lambda match: f"{float(match[0]):.8f}".rstrip("0"), entity)
        entities[number] = entity = re.sub(r"#\d+", lambda match: same.get(match[0], match[0]), entity)
        if entity.startswith(("CARTESIAN_POINT", "DIRECTION", "VECTOR", "B_SPLINE_CURVE")):
            same[number] = first.setdefault(entity, number)
    kept = [number for number in stable_order(entities) if same.get(number, number) == number]
    new = {number: f"#{index}" for index, number in enumerate(kept, 1)}
    text = "".join(f"{number}={entities[number]};\n" for number in kept)
    return re.sub(r"#\d+", lambda match: new[same.get(match[0], match[0])], text)


def main() -> None:
    path, root, writer = Path(__file__).with_suffix(".step"), gearbox(), STEPCAFControl_Writer()
    SHAPES.UpdateAssemblies()
    Interface_Static.SetIVal_s("write.surfacecurve.mode", 0)
    writer.Transfer(root)
    writer.Write(str(path))
    data = compact(path.read_text().split("DATA;")[1])
    path.write_text(f"{HEADER}{data}ENDSEC;\nEND-ISO-10303-21;\n", newline="\n")


if __name__ == "__main__":
    main()
