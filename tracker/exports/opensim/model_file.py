"""The .osim file, in the XML of OpenSim 4."""

from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from tracker.arrays import Array
from tracker.body import model
from tracker.body.masses import SEGMENTS
from tracker.body.rig import Shape
from tracker.exports.markers import OWN_MODEL
from tracker.exports.opensim.motion import Coordinates
from tracker.exports.opensim.skeleton import (
    BODIES,
    FORWARD,
    PELVIS,
    PELVIS_POSITION,
    RIGHT,
    TO_OPENSIM,
    UP,
    Body,
    Hinge,
    clavicle,
    place_at_rest,
    source_of,
)
from tracker.exports.walkway import Walkway
from tracker.render.shading import COLOURS

_BY_NAME = {body.name: body for body in BODIES}
_CARRIERS = {body.link: body for body in reversed(BODIES)}
"""For each link, the first of the bodies that move with it."""
_SHRUG_KNOTS = np.radians(np.arange(-60, 76, 7.5))
"""The clavicle's angles at which its arc is given: well beyond its limits, and near enough for 0.1 mm."""
_ROOM = 1.0
"""Metres by which the range of the pelvis's position exceeds the motion's."""
_AXES = (FORWARD, UP, RIGHT)
_TRANSLATIONS = ("translation1", "translation2", "translation3")


def _numbers(values: ArrayLike) -> str:
    return " ".join(f"{value:z.8g}" for value in np.ravel(values))


def _add(parent: Element, tag: str, name: str | None = None, **properties: str | ArrayLike) -> Element:
    element = SubElement(parent, tag, {} if name is None else {"name": name})
    for key, value in properties.items():
        SubElement(element, key).text = value if isinstance(value, str) else _numbers(value)
    return element


def _add_set(parent: Element, tag: str) -> Element:
    return SubElement(_add(parent, tag, tag.lower()), "objects")


class Inertia(NamedTuple):
    mass: float
    centre: Array
    """From the mid-hip, at rest."""
    tensor: Array
    """About the centre."""


def _inertia(body: Body, shape: Shape, total_mass: float) -> Inertia:
    joints = shape.rest_points[: len(model.JOINTS)] @ TO_OPENSIM.T
    segments = [segment for segment in SEGMENTS if segment.name in body.segments]
    masses = [total_mass * segment.mass * body.segments[segment.name] for segment in segments]
    centres = [segment.centre_weights @ joints for segment in segments]
    centre = np.average(centres, axis=0, weights=masses)
    tensor = np.zeros((3, 3))
    for segment, mass, own_centre in zip(segments, masses, centres, strict=True):
        length = np.linalg.norm((segment.end - segment.start) @ joints)
        about_own_centre = np.diag((length * TO_OPENSIM @ segment.gyration) ** 2)
        lever = own_centre - centre
        tensor += mass * (about_own_centre + lever @ lever * np.eye(3) - np.outer(lever, lever))
    return Inertia(sum(masses), centre, tensor)


def _add_ellipsoids(element: Element, body: Body, shape: Shape) -> None:
    """One for each of our superquadrics, so that the model can be seen without mesh files."""
    components = SubElement(element, "components")
    frame = model.FRAME_OF_LINK[body.link]
    centres, axes, radii = shape.superquadrics
    link_origin = -TO_OPENSIM @ body.origin.scaled_offset(shape)
    for part in np.flatnonzero(np.equal(model.SURFACE_FRAMES, frame)):
        name = model.SURFACES[part]
        offset = _add(
            components,
            "PhysicalOffsetFrame",
            f"{name}_surface",
            socket_parent="..",
            translation=link_origin + TO_OPENSIM @ centres[part],
            orientation=Rotation.from_matrix(TO_OPENSIM @ axes[part] @ TO_OPENSIM.T).as_euler("XYZ"),
        )
        geometry = SubElement(offset, "attached_geometry")
        ellipsoid = _add(geometry, "Ellipsoid", name, socket_frame="..", radii=np.abs(TO_OPENSIM @ radii[part]))
        _add(ellipsoid, "Appearance", color=COLOURS[part, ::-1] / 255)


def _add_body(bodies: Element, body: Body, shape: Shape, total_mass: float) -> None:
    mass, centre, tensor = _inertia(body, shape, total_mass)
    element = _add(
        bodies,
        "Body",
        body.name,
        mass=mass,
        mass_center=centre - place_at_rest(body.origin, shape),
        inertia=[*np.diag(tensor), *tensor[np.triu_indices(3, 1)]],
    )
    if _CARRIERS[body.link] is body:
        _add_ellipsoids(element, body, shape)


def _add_coordinate(coordinates: Element, name: str, default: float, span: ArrayLike) -> None:
    """The range is that of the slider in OpenSim's window. It does not clamp."""
    limits = [np.min(span), np.max(span)]
    _add(coordinates, "Coordinate", name, default_value=default, range=limits)


def _add_hinge(coordinates: Element, hinge: Hinge, radians: Array, starts_there: bool) -> None:
    limits = [-np.pi, np.pi]
    if hinge.source:
        dof, sign = source_of(hinge)
        limits = [sign * model.SKELETON.lower[dof], sign * model.SKELETON.upper[dof]]
    _add_coordinate(coordinates, hinge.name, radians[0] if starts_there else 0.0, np.append(radians, limits))


def _add_axis(transform: Element, slot: str, axis: Array, coordinate: str | None = None) -> None:
    """A motion about or along `axis` by the coordinate's value, or none."""
    element = _add(transform, "TransformAxis", slot, coordinates=coordinate or "", axis=axis)
    if coordinate:
        _add(element, "LinearFunction", "function", coefficients=[1, 0])
    else:
        _add(element, "Constant", "function", value=0)


def _add_rotations(transform: Element, hinges: tuple[Hinge, ...]) -> None:
    """OpenSim wants three different axes, whether they are used or not."""
    for number, hinge in enumerate(hinges, start=1):
        _add_axis(transform, f"rotation{number}", hinge.axis, hinge.name)
    spare = [axis for axis in _AXES if not any(axis @ hinge.axis for hinge in hinges)]
    for number, axis in enumerate(spare, start=1 + len(hinges)):
        _add_axis(transform, f"rotation{number}", axis)


def _add_shrug(transform: Element, coordinate: str, clavicle_at_rest: Array) -> None:
    """As the shoulder rises, it also comes inward."""
    length = np.linalg.norm(clavicle_at_rest)
    _add_axis(transform, "translation1", FORWARD)
    _add_axis(transform, "translation2", UP, coordinate)
    inward = _add(transform, "TransformAxis", "translation3", coordinates=coordinate, axis=-clavicle_at_rest / length)
    _add(inward, "SimmSpline", "function", x=length * np.sin(_SHRUG_KNOTS), y=length * (1 - np.cos(_SHRUG_KNOTS)))


def _add_freedom(joint: Element, body: Body, shape: Shape, values: Coordinates) -> None:
    """By default the model stands straight, at the motion's first place: inverse kinematics starts from there."""
    coordinates = SubElement(joint, "coordinates")
    transform = SubElement(joint, "SpatialTransform")
    for hinge in body.hinges:
        _add_hinge(coordinates, hinge, np.radians(values[hinge.name]), starts_there=body is PELVIS)
    _add_rotations(transform, body.hinges)
    if body is PELVIS:
        for slot, axis, name in zip(_TRANSLATIONS, _AXES, PELVIS_POSITION, strict=True):
            metres = values[name]
            _add_coordinate(coordinates, name, metres[0], [metres.min() - _ROOM, metres.max() + _ROOM])
            _add_axis(transform, slot, axis, name)
    elif body.shrug:
        at_rest = clavicle(body, shape)
        _add_coordinate(coordinates, body.shrug, 0.0, np.linalg.norm(at_rest) * np.sin(_SHRUG_KNOTS))
        _add_shrug(transform, body.shrug, at_rest)
    else:
        for slot, axis in zip(_TRANSLATIONS, _AXES, strict=True):
            _add_axis(transform, slot, axis)


def _add_joint(joints: Element, body: Body, shape: Shape, ground: Walkway, values: Coordinates) -> None:
    parent_frame = f"{body.parent}_offset"
    child_frame = f"{body.name}_offset"
    kind = "CustomJoint" if body.hinges else "WeldJoint"
    joint = _add(joints, kind, body.joint, socket_parent_frame=parent_frame, socket_child_frame=child_frame)
    frames = SubElement(joint, "frames")
    mount: dict[str, str | Array]
    if body is PELVIS:
        # The walkway is placed in the ground, so that the model moves in the axes of joints.csv.
        mount = {"socket_parent": "/ground", "translation": ground.origin, "orientation": ground.heading * UP}
    else:
        offset = place_at_rest(body.origin, shape) - place_at_rest(_BY_NAME[body.parent].origin, shape)
        mount = {"socket_parent": f"/bodyset/{body.parent}", "translation": offset}
    _add(frames, "PhysicalOffsetFrame", parent_frame, **mount)
    _add(frames, "PhysicalOffsetFrame", child_frame, socket_parent=f"/bodyset/{body.name}")
    if body.hinges:
        _add_freedom(joint, body, shape, values)


def write_model(
    path: Path, shape: Shape, ground: Walkway, values: Coordinates, *, mass: float, mass_is_assumed: bool
) -> None:
    source = "assumed from the height" if mass_is_assumed else "as stated"
    document = Element("OpenSimDocument", Version="40000")
    whole = _add(
        document,
        "Model",
        "saddletrack",
        credits=f"Made by Saddletrack for a person of {shape.height:.2f} m and {mass:.1f} kg ({source}).",
        publications="Segment masses: de Leva (1996). Coordinate names and signs: Rajagopal et al. (2016).",
        length_units="meters",
        force_units="N",
        gravity=-9.80665 * UP,
    )
    bodies = _add_set(whole, "BodySet")
    joints = _add_set(whole, "JointSet")
    markers = _add_set(whole, "MarkerSet")
    for body in BODIES:
        _add_body(bodies, body, shape, mass)
        _add_joint(joints, body, shape, ground, values)
    for marker in OWN_MODEL:
        body = _CARRIERS[marker.link]
        location = place_at_rest(marker, shape) - place_at_rest(body.origin, shape)
        _add(markers, "Marker", marker.name, socket_parent_frame=f"/bodyset/{body.name}", location=location)
    indent(document, space="\t")
    with path.open("wb") as file:
        ElementTree(document).write(file, encoding="UTF-8", xml_declaration=True)
