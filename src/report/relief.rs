//! The shaded relief and the map of failures on a run's page. Their size is bounded, whatever the
//! mesh.

use std::sync::atomic::{AtomicU32, Ordering};

use base64::Engine;
use tin_mesh::{Bounds, Mesh, Raster};

/// The colours for a difference in height: from far below, in blue, to far above, in red.
pub const DIVERGING: [[u8; 3]; 5] =
    [[33, 102, 172], [146, 197, 222], [250, 250, 246], [244, 165, 130], [178, 24, 43]];
/// The most pixels in a picture. At three bytes each, and a third more in Base64, even pure noise
/// stays under 2 MB.
const MOST_PIXELS: f64 = 450_000.0;
const LONGEST_SIDE: f64 = 1100.0;
/// The width, in pixels, of each square of the report's map of where quick floating-point
/// arithmetic could not decide a geometric test.
const CELL: usize = 6;
/// The colour that the PNG declares transparent.
const NOTHING: [u8; 3] = [255, 0, 255];

/// The colours for heights, from lowland to summit.
pub const TINTS: [[u8; 3]; 5] =
    [[86, 140, 112], [146, 180, 126], [222, 210, 150], [196, 150, 108], [244, 238, 230]];
/// The colours of a failure map, from few failures to many.
pub const HEAT: [[u8; 3]; 3] = [[250, 196, 92], [226, 92, 44], [110, 16, 60]];

/// A box of the plane as pixels, with row 0 in the north.
#[derive(Clone, Copy)]
pub struct Frame {
    bounds: Bounds,
    pub size: [usize; 2],
}

impl Frame {
    pub fn new(bounds: Bounds) -> Self {
        let [width, height] = half_sides(bounds);
        // A very thin survey is stretched, so that there is something to see.
        let aspect = if height > 0.0 { (width / height).clamp(0.125, 8.0) } else { 1.0 };
        let rows = (MOST_PIXELS / aspect).sqrt().min(LONGEST_SIDE).min(LONGEST_SIDE / aspect);
        Self { bounds, size: [(rows * aspect) as usize, rows as usize] }
    }

    pub fn raster(&self) -> Raster {
        Raster::stretched(self.bounds, self.size)
    }

    /// Writes the height of `mesh` at each pixel's centre into `heights`, which has one item for
    /// each pixel. Pixels whose centres are off the mesh are left unchanged.
    pub fn paint(&self, mesh: &Mesh, heights: &mut [f64]) {
        let found = mesh.rasterize(self.raster(), self.size[1]).flatten();
        heights
            .iter_mut()
            .zip(found)
            .filter(|(_, z)| !z.is_nan())
            .for_each(|(pixel, z)| *pixel = z);
    }

    /// Returns the index and the centre of each pixel whose centre is in the box `within`.
    pub fn centres(&self, within: Bounds) -> impl Iterator<Item = (usize, [f64; 2])> {
        let Bounds { min, max } = self.bounds;
        let [columns, rows] = self.size;
        let along = move |axis: usize, count: usize| {
            let centre = move |index| {
                (index, min[axis] + (max[axis] - min[axis]) * (index as f64 + 0.5) / count as f64)
            };
            (0..count)
                .map(centre)
                .filter(move |it| (within.min[axis]..within.max[axis]).contains(&it.1))
        };
        along(1, rows).flat_map(move |(row, y)| {
            along(0, columns).map(move |(column, x)| ((rows - 1 - row) * columns + column, [x, y]))
        })
    }

    pub(crate) fn pixel(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        let Bounds { min, max } = self.bounds;
        let [width, height] = half_sides(self.bounds);
        [
            (0.5 * x - 0.5 * min[0]) / width * self.size[0] as f64,
            (0.5 * max[1] - 0.5 * y) / height * self.size[1] as f64,
        ]
    }
}

/// Returns half the width and half the height of a box. Unlike the whole sides, the halves cannot
/// overflow.
fn half_sides(Bounds { min, max }: Bounds) -> [f64; 2] {
    [0, 1].map(|axis| 0.5 * max[axis] - 0.5 * min[axis])
}

/// Returns the colour that is `share`, from 0 to 1, of the way along the ramp of `colours`.
pub fn ramp(colours: &[[u8; 3]], share: f64) -> [f64; 3] {
    let place = if share > 0.0 { share.min(1.0) * (colours.len() - 1) as f64 } else { 0.0 };
    let (low, high) = (colours[place as usize], colours[place.ceil() as usize]);
    [0, 1, 2].map(|i| f64::from(low[i]) + (f64::from(high[i]) - f64::from(low[i])) * place.fract())
}

/// Returns `tint` as lit from the north-west, on ground with the slopes `east` and `north`. Level
/// ground keeps its tint.
pub fn lit(tint: [f64; 3], [east, north]: [f64; 2]) -> [u8; 3] {
    let facing = (0.5 * east - 0.5 * north + 0.707) / (1.0 + east * east + north * north).sqrt();
    tint.map(|channel| (channel * (0.42 + 0.82 * facing.max(0.0))).min(254.0) as u8)
}

/// A surface as an image of heights, from which the pictures of a report are made. It has the
/// height at the centre of each pixel, or NaN where that is off the surface.
pub struct Relief {
    pub frame: Frame,
    heights: Vec<f64>,
    /// The heights at the two ends of the colour ramp: the 1st and the 99th percentile.
    pub range: [f64; 2],
    /// The colours that some pixels have whatever their heights. It may be empty.
    pub marks: Vec<Option<[u8; 3]>>,
}

impl Relief {
    /// Makes the image of a surface for a report's pictures. `heights` has the height at each pixel
    /// of `frame`, as [`Frame::paint`] gives them.
    pub fn new(frame: Frame, heights: Vec<f64>) -> Self {
        let mut sorted: Vec<f64> = heights.iter().copied().filter(|z| z.is_finite()).collect();
        sorted.sort_unstable_by(f64::total_cmp);
        let range = [1, 99]
            .map(|hundredths| sorted.get(sorted.len() * hundredths / 100).copied().unwrap_or(0.0));
        Self { frame, heights, range, marks: Vec::new() }
    }

    pub fn tint(&self, z: f64) -> [f64; 3] {
        ramp(&TINTS, (z - self.range[0]) / (self.range[1] - self.range[0]))
    }

    /// Returns the shaded relief as a `data:` URL. Slopes are scaled so that the typical one shows,
    /// whatever the units.
    pub fn shaded(&self) -> String {
        let width = self.frame.size[0];
        let gradient = |index: usize| {
            let z = |other: Option<usize>| {
                other.and_then(|other| self.heights.get(other)).copied().filter(|z| z.is_finite())
            };
            let rise = |from, to| {
                z(to).unwrap_or(self.heights[index]) - z(from).unwrap_or(self.heights[index])
            };
            let (west, east) = (
                (!index.is_multiple_of(width)).then(|| index - 1),
                (index % width + 1 < width).then_some(index + 1),
            );
            [rise(west, east), rise(Some(index + width), index.checked_sub(width))]
        };
        let mut slopes: Vec<f64> = (0..self.heights.len())
            .map(gradient)
            .map(|[x, y]| x.hypot(y))
            .filter(|&slope| slope > 0.0)
            .collect();
        slopes.sort_unstable_by(f64::total_cmp);
        let scale = slopes.get(slopes.len() * 3 / 4).map_or(0.0, |typical| 0.55 / typical);
        self.png(|index| {
            lit(self.tint(self.heights[index]), gradient(index).map(|rise| rise * scale))
        })
    }

    /// Returns a picture without shading, as a `data:` URL, in which `colour` gives each height its
    /// colour.
    pub fn coloured(&self, colour: impl Fn(f64) -> [f64; 3]) -> String {
        self.png(|index| colour(self.heights[index]).map(|channel| channel as u8))
    }

    /// Returns a picture, as a `data:` URL, of the surface in grey. It is coloured where `map` has
    /// counted geometric tests that quick floating-point arithmetic could not decide.
    pub fn with_failures(&self, map: &FailureMap) -> String {
        let width = self.frame.size[0];
        let most = f64::from(map.most());
        self.png(|index| match map.cell([index % width, index / width]).load(Ordering::Relaxed) {
            0 => [222, 226, 230],
            count => ramp(&HEAT, f64::from(count).ln() / most.ln()).map(|channel| channel as u8),
        })
    }

    /// Returns a PNG as a `data:` URL. `colour` gives the colour of a pixel by its index, and
    /// pixels without a height are transparent.
    fn png(&self, colour: impl Fn(usize) -> [u8; 3]) -> String {
        let pixel = |index: usize| match self.marks.get(index) {
            Some(&Some(mark)) => mark,
            _ if self.heights[index].is_nan() => NOTHING,
            _ => colour(index),
        };
        let pixels: Vec<[u8; 3]> = (0..self.heights.len()).map(pixel).collect();
        let mut bytes = Vec::new();
        let mut encoder =
            png::Encoder::new(&mut bytes, self.frame.size[0] as u32, self.frame.size[1] as u32);
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_trns(NOTHING.map(|channel| [0, channel]).concat());
        let written = encoder
            .write_header()
            .and_then(|mut writer| writer.write_image_data(pixels.as_flattened()));
        written.expect("the pixels fill the frame");
        format!("data:image/png;base64,{}", base64::engine::general_purpose::STANDARD.encode(bytes))
    }
}

/// How often Stage A, the first filter of the predicates, failed in each part of the plane.
pub struct FailureMap {
    pub frame: Frame,
    cells: Vec<AtomicU32>,
}

impl FailureMap {
    pub fn new(bounds: Bounds) -> Self {
        let frame = Frame::new(bounds);
        let count = frame.size[0].div_ceil(CELL) * frame.size[1].div_ceil(CELL);
        Self { frame, cells: (0..count).map(|_| AtomicU32::new(0)).collect() }
    }

    pub fn add(&self, position: [f64; 2]) {
        self.cell(self.frame.pixel(position).map(|x| x as usize)).fetch_add(1, Ordering::Relaxed);
    }

    fn cell(&self, pixel: [usize; 2]) -> &AtomicU32 {
        let [column, row] = [0, 1].map(|axis| pixel[axis].min(self.frame.size[axis] - 1) / CELL);
        &self.cells[row * self.frame.size[0].div_ceil(CELL) + column]
    }

    /// Returns the greatest count in any square of the map, which sets the top of its colour scale.
    /// A count is of the geometric tests there that quick floating-point arithmetic could not
    /// decide.
    pub fn most(&self) -> u32 {
        self.cells.iter().map(|cell| cell.load(Ordering::Relaxed)).max().unwrap_or(0)
    }
}
