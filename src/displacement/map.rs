//! A texture of heights, and how fine a mesh each part of it needs. The twin of
//! `shaders/displace/map.wgsl`.

use glam::{UVec2, Vec2};

use crate::Error;
use crate::support::parallel::prelude::*;

/// 128 MiB of heights, which WebGPU's least limits hold.
const MAX_VALUES: u64 = 1 << 25;
/// The texels across the smallest block, and the most levels below the whole texture.
const BLOCK: u32 = 8;
const MAX_LEVELS: u32 = 8;
/// A cell's error as a share of the second difference over half of it. A half is exact for a parabola.
const SHARE: f32 = 0.75;

/// For cells of 1, 2, 4 and more texels, an estimate of the error of a mesh.
pub(crate) type Roughness = [f32; 16];

#[derive(Debug)]
pub(crate) struct HeightMap {
    pub size: UVec2,
    pub heights: Vec<f32>,
    /// A quadtree of blocks in texture coordinates, level by level from the whole, each row by row.
    pub blocks: Vec<Roughness>,
    pub levels: u32,
}

fn rougher(a: Roughness, b: Roughness) -> Roughness {
    std::array::from_fn(|k| a[k].max(b[k]))
}

impl HeightMap {
    pub fn new(
        [width, height]: [u32; 2],
        heights: impl Iterator<Item = f32>,
    ) -> Result<Self, Error> {
        let count = u64::from(width) * u64::from(height);
        if count > MAX_VALUES {
            return Err(Error::Limit(format!(
                "the texture has {width} × {height} heights; the limit is {MAX_VALUES} in all"
            )));
        }
        let heights: Vec<f32> = heights.take(count as usize + 1).collect();
        if count == 0 || heights.len() as u64 != count {
            return Err(Error::Argument(format!(
                "a texture of {width} × {height} needs so many heights, and at least one"
            )));
        }
        if let Some(index) = heights.iter().position(|own| !(0.0..1e30).contains(&own.abs())) {
            return Err(Error::Argument(format!("height {index} is not finite")));
        }
        let levels = (width.max(height) / BLOCK).max(1).ilog2().min(MAX_LEVELS);
        let mut map = Self { size: UVec2::new(width, height), heights, blocks: Vec::new(), levels };
        let finest = (0..1 << (2 * levels)).into_par_iter();
        let mut level: Vec<Roughness> =
            finest.map(|k: u32| map.measure(UVec2::new(k % (1 << levels), k >> levels))).collect();
        for across in (0..=levels).rev().map(|level| 1_usize << level) {
            map.blocks.splice(..0, level.iter().copied());
            let parent = |k: usize| {
                let first = 2 * (k / (across / 2) * across + k % (across / 2));
                [1, across, across + 1]
                    .map(|by| level[first + by])
                    .into_iter()
                    .fold(level[first], rougher)
            };
            level = (0..across * across / 4).map(parent).collect();
        }
        Ok(map)
    }

    pub fn amplitude(&self) -> f32 {
        self.heights.iter().fold(0.0, |most, own| most.max(own.abs()))
    }

    /// The steps from the first texel to the last.
    pub fn span(&self) -> Vec2 {
        (self.size - 1).as_vec2()
    }

    fn at(&self, x: u32, y: u32) -> f32 {
        self.heights[(y * self.size.x + x) as usize]
    }

    /// From the second differences along the axes and the diagonals, about the texels of a block.
    fn measure(&self, block: UVec2) -> Roughness {
        let ends =
            [block, block + 1].map(|own| own.as_vec2() * self.span() / (1 << self.levels) as f32);
        let (low, high) = (ends[0].as_uvec2(), ends[1].ceil().as_uvec2().min(self.size - 1));
        let mut errors = Roughness::default();
        for k in 1..errors.len() {
            let (step, mut most) = (1 << (k - 1), 0.0_f32);
            let stride = (step as usize / 4).max(1);
            for y in (low.y..=high.y).step_by(stride) {
                for x in (low.x..=high.x).step_by(stride) {
                    // Along an axis where the step would leave the texture, there is none.
                    let fits = |place: u32, size: u32| {
                        step * u32::from(step <= place && place + step < size)
                    };
                    let (dx, dy) = (fits(x, self.size.x), fits(y, self.size.y));
                    let sums = [
                        self.at(x - dx, y) + self.at(x + dx, y),
                        self.at(x, y - dy) + self.at(x, y + dy),
                        self.at(x - dx, y - dy) + self.at(x + dx, y + dy),
                        self.at(x - dx, y + dy) + self.at(x + dx, y - dy),
                    ];
                    most = sums
                        .iter()
                        .fold(most, |most, sum| most.max((sum - 2.0 * self.at(x, y)).abs()));
                    if k == 1 && x + 1 < self.size.x && y + 1 < self.size.y {
                        let twist = self.at(x, y) + self.at(x + 1, y + 1)
                            - self.at(x + 1, y)
                            - self.at(x, y + 1);
                        most = most.max(twist.abs());
                    }
                }
            }
            errors[k] = errors[k - 1].max(SHARE * most);
        }
        // Where the kinks of both axes cross, each adds a quarter of its second difference.
        errors[0] = 0.5 / SHARE * errors[1];
        errors
    }

    /// What takes texture coordinates into the unit square.
    pub fn tile(uv: Vec2) -> Vec2 {
        Vec2::select((uv - 0.5).abs().cmple(Vec2::splat(0.500_1)), Vec2::ZERO, uv.floor())
    }

    /// Beyond the unit square it is that of the border.
    pub fn height(&self, uv: Vec2) -> f32 {
        let place = uv.max(Vec2::ZERO).min(Vec2::ONE) * self.span();
        let low = place.as_uvec2().min(self.size - 1);
        let (high, share) = ((low + 1).min(self.size - 1), place - low.as_vec2());
        let row = |y: u32| self.at(low.x, y) + share.x * (self.at(high.x, y) - self.at(low.x, y));
        row(low.y) + share.y * (row(high.y) - row(low.y))
    }

    /// That of a box of texture coordinates.
    pub fn roughness(&self, low: Vec2, high: Vec2) -> Roughness {
        let tile = Self::tile(low.midpoint(high));
        let (low, high) = (low - tile, high - tile);
        let wraps = low.min_element() < -1e-4 || high.max_element() > 1.000_1;
        let fitting = -(high - low).max_element().max(1e-9).log2();
        let level = if wraps { 0 } else { (fitting as u32).min(self.levels) };
        let block =
            |uv: Vec2| (uv * (1 << level) as f32).as_uvec2().min(UVec2::splat((1 << level) - 1));
        let ([a, b], first) = ([low, high].map(block), (1 << (2 * level)) / 3);
        let corners = [[a.x, a.y], [b.x, a.y], [a.x, b.y], [b.x, b.y]];
        let each = corners.map(|[x, y]| self.blocks[(first + (y << level) + x) as usize]);
        each.into_iter().fold(Roughness::default(), rougher)
    }

    /// The texels across the largest cell whose error is within an allowance.
    pub fn cell(roughness: &Roughness, allowed: f32) -> f32 {
        let (mut cell, mut before) = (0.0, [0.0; 2]);
        for (k, &error) in roughness.iter().enumerate() {
            let (size, share) =
                ((1 << k) as f32, (allowed - before[1]) / (error - before[1]).max(1e-30));
            cell += (size - before[0]) * share.clamp(0.0, 1.0);
            before = [size, error];
        }
        cell
    }
}
