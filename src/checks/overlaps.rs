//! Inputs that cover the same ground at different heights, such as two surveys on different datums.
//! Their points would be triangulated together into an egg box.
//!
//! The pairs of files whose boxes overlap most are read again, within the middle of that overlap.
//! Each is then measured against the other's surface. Ground that one file merely lacks, such as a
//! ditch that only the other has shots in, differs in only one of the two directions.

use tin_mesh::{Bounds, Builder, Constraints, Point, Sampler, xy};

use super::account::SurveyAccount;
use super::facts::FileFacts;
use crate::formats::{is_standard_input, open};
use crate::message::{Message, message};
use crate::plan::PASTE;
use crate::report::words::rough_place;

/// The least share of the smaller of two files' boxes that the other must cover to be compared.
const LEAST_OVERLAP: f64 = 0.1;
/// The number of pairs of files that are compared.
const MOST_PAIRS: usize = 3;
/// The most points that two files may have for being read again. Flight lines of LiDAR overlap as a
/// rule, so they have a lower limit than other files.
const MOST_POINTS_READ: [u64; 2] = [20_000_000, 1_000_000];
/// The number of each file's points that a comparison aims to stay within.
const MOST_POINTS_COMPARED: f64 = 50_000.0;
/// The fewest differences of height from which a verdict is reached.
const FEWEST_DIFFERENCES: usize = 6;
/// The typical difference of height, in metres, beyond which two files disagree.
const LARGEST_DIFFERENCE: f64 = 0.2;

fn area(Bounds { min, max }: Bounds) -> f64 {
    (max[0] - min[0]).max(0.0) * (max[1] - min[1]).max(0.0)
}

/// Returns the warning about the first pair of the files of `survey` that overlap and disagree.
pub fn disagreement(survey: &SurveyAccount) -> Option<Message> {
    likeliest_pairs(survey).into_iter().take(MOST_PAIRS).find_map(|files| {
        let window = window(files);
        let [first, second] = [points_of(survey, files[0], window)?, points_of(survey, files[1], window)?];
        let above = typical_height_above(&second, &first, window)?;
        let below = -typical_height_above(&first, &second, window)?;
        let is_large = above.abs().min(below.abs()) * survey.metres()[2] > LARGEST_DIFFERENCE;
        let [name, other] = files.map(|file| survey.plan.files[file.number].display());
        (is_large && (0.5..2.0).contains(&(above / below))).then(|| message![
            format!(
                "{name} and {other} overlap and disagree: round {}, the second is {} {} than the first, ",
                rough_place(window.centre()),
                survey.height_in_words(above.midpoint(below).abs()),
                if above > 0.0 { "higher" } else { "lower" }
            ),
            "so the surface jumps between them; check their datums and dates, and lay the newer over the older with ", PASTE
        ])
    })
}

/// Lists the pairs of the files of `survey` that can be compared, those that overlap most first.
fn likeliest_pairs(survey: &SurveyAccount) -> Vec<[&FileFacts; 2]> {
    let most_points = MOST_POINTS_READ[usize::from(survey.facts.is_lidar())];
    let is_comparable = |file: &&FileFacts| {
        file.kept < most_points
            && !file.has_edges
            && !is_standard_input(&survey.plan.files[file.number])
    };
    let mut files: Vec<&FileFacts> = survey.facts.files.iter().filter(is_comparable).collect();
    files.sort_by(|a, b| a.bounds.min[0].total_cmp(&b.bounds.min[0]));
    let mut pairs = Vec::new();
    for (index, &a) in files.iter().enumerate() {
        for &b in files[index + 1..].iter().take_while(|b| b.bounds.min[0] < a.bounds.max[0]) {
            let share = area(a.bounds.intersection(b.bounds)) / area(a.bounds).min(area(b.bounds));
            if share >= LEAST_OVERLAP && a.kept + b.kept <= most_points {
                pairs.push((share, if a.number < b.number { [a, b] } else { [b, a] }));
            }
        }
        // Thousands of scans of one site would make millions of pairs.
        if pairs.len() > 1000 {
            break;
        }
    }
    pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
    pairs.into_iter().map(|(_, files)| files).collect()
}

/// Returns the middle of the overlap of two `files`, as large as a quick comparison allows.
fn window(files: [&FileFacts; 2]) -> Bounds {
    let overlap = files[0].bounds.intersection(files[1].bounds);
    let points = files.map(|file| file.kept as f64 * area(overlap) / area(file.bounds));
    let shrink = (MOST_POINTS_COMPARED / points[0].max(points[1])).sqrt().min(1.0);
    let centre = overlap.centre();
    let towards_the_centre = |corner: [f64; 2]| {
        [0, 1].map(|axis| corner[axis] + (1.0 - shrink) * (centre[axis] - corner[axis]))
    };
    Bounds { min: towards_the_centre(overlap.min), max: towards_the_centre(overlap.max) }
}

/// Reads those points of one `file` of `survey` that are kept and lie within `window`.
fn points_of(survey: &SurveyAccount, file: &FileFacts, window: Bounds) -> Option<Vec<Point>> {
    let reading = &survey.plan.reading;
    let mut points = Vec::new();
    let is_wanted =
        |point: &Point| window.contains(xy(point)) && !survey.facts.means_no_data(point[2]);
    let source = open(&survey.plan.files[file.number], reading).ok()?;
    let read = source.read(reading, &(), &mut |batch| {
        points.extend(batch.points.into_iter().filter(is_wanted));
        Ok(())
    });
    read.ok().map(|_| points)
}

/// Returns the median height of `points` above the surface of the points of `ground`, which are
/// spread over `window`. Returns `None` if too few can be measured, or if their heights scatter too
/// widely to have a typical one.
fn typical_height_above(points: &[Point], ground: &[Point], window: Bounds) -> Option<f64> {
    // Long triangles cross gaps, where the other file may well know better.
    let mut constraints = Constraints::default();
    constraints.max_edge = Some(4.0 * (area(window) / ground.len() as f64).sqrt());
    let (mesh, _) = Builder::new().build_constrained(ground.to_vec(), &constraints).ok()?;
    let sampler = Sampler::new(&mesh);
    let mut differences: Vec<f64> =
        points.iter().filter_map(|it| Some(it[2] - sampler.height(xy(it))?)).collect();
    if differences.len() < FEWEST_DIFFERENCES {
        return None;
    }
    differences.sort_unstable_by(f64::total_cmp);
    let [low, median, high] =
        [1, 2, 3].map(|quarters| differences[quarters * differences.len() / 4]);
    (high - low < 2.0 * median.abs()).then_some(median)
}
