//! From raw LiDAR to classified ground, heights above it, a volume and a profile.
//!
//! `cargo run --example lidar_to_volume -- datasets/sample.laz`

use tin::{Classes, GroundJob, HeightJob, Job, SurfaceView, VolumeJob};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let input = std::env::args_os().nth(1).ok_or("give a LAS or LAZ file")?;
    let folder = tempfile::tempdir()?;
    let classified = folder.path().join("classified.laz");

    let mut ground = GroundJob::new([input], &classified);
    ground.ground.reclassify = Classes::All;
    let points = ground.run(&())?.points;
    println!("{} of {} points are ground", points.ground, points.read);

    let report = HeightJob::new([&classified], folder.path().join("heights.laz")).run(&())?;
    let heights = report.heights.ok_or("no point has a height")?;
    println!("the highest point is {:.2} above the ground", heights.max);

    // A job reads files of any size.
    let mut volume = VolumeJob::new([&classified]);
    volume.surface.read.filter.classes = Classes::Only(vec![2]);
    volume.stockpile = true;
    println!("{:.0} of earth lie above the survey's edge", volume.run(&())?.volume.cut);

    // A view measures a mesh that is in memory.
    let mut job = Job::new([&classified]);
    job.read.filter.classes = Classes::Only(vec![2]);
    let surface = job.surface(&())?;
    let terrain = surface.report.terrain.as_ref().ok_or("the surface is empty")?;
    let diagonal = [terrain.min, terrain.max].map(|[x, y, _]| [x, y]);
    let profile = SurfaceView::from(&surface).profile(&diagonal, &())?;
    println!("the profile along the diagonal has {} points", profile.len());
    Ok(())
}
