// A value for each node, and what a survey keeps of a quad. The twins are in `src/cpu/cages/`.

alias Nodes = mat4x4f;

const NODE_NUMBERS = Nodes(0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0, 10.0, 11.0, 12.0, 13.0, 14.0, 15.0);
// The two measures of bending, as in `src/cpu/cages/bending.rs`.
const ALONE = 0u;
const TOGETHER = 1u;

// The texels of a survey. The first two have its box, and its turns in their last lanes. Then come three
// of its corners, the errors of one segment by measure and axis, and the steps by measure, axis and end.
const SURVEY_TEXELS = 38u;
const LOW = 0u;
const HIGH = 1u;
const CORNERS = 2u;
const WHOLE = 5u;
const STEPS = 6u;

// A piece's measures start with its `LOW` and `HIGH`. Then each leaf has a texel for each measure.
const FIRST_LEAF = 2u;

// A piece that is a whole quad is measured in quarters.
fn measured_leaves(piece: Piece, is_whole: bool) -> u32 {
    return select(piece.measured, 4u, is_whole);
}

fn ring_of(leaf: u32) -> u32 {
    return min(leaf_bins(leaf).x, leaf_bins(leaf).y);
}

// What is left of a ramp counts as a step of its height and its moment.
fn group_sag(steps: vec4f, feet: vec4f, start: f32, size: f32) -> vec4f {
    let left = max(feet - start, vec4(0.0));
    let inside = min(max(0.764 * feet - start, 0.528 * left), vec4(size));
    let root = inside * (1.0 - inside * (0.5 / size));
    return steps * min(left * (2.0 / feet), vec4(1.0)) * root * root;
}

// The error of a segment of this size that starts so far from a side. Each step is a ramp whose foot
// is at the node before, and the first has no end.
fn sag(steps: Nodes, start: f32, size: f32) -> f32 {
    const FEET = vec4(1.0, 0.5, 0.25, 0.125);
    let near = group_sag(steps[0], vec4(8.0, FEET.yzw), start, size) + group_sag(steps[1], FEET / 16.0, start, size);
    return dot(near + group_sag(steps[2], FEET / 256.0, start, size) + group_sag(steps[3], FEET / 4096.0, start, size), vec4(0.5));
}
