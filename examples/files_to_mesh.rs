//! From point files to a mesh file, with warnings and a report.
//!
//! `cargo run --example files_to_mesh -- datasets/sample.laz ground.gpkg`

use tin::{Classes, Job, Observer};

struct PrintWarnings;

impl Observer for PrintWarnings {
    fn warn(&self, message: &str) {
        eprintln!("warning: {message}");
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args_os().skip(1);
    let input = arguments.next().ok_or("give a point file, and a mesh to write if you want one")?;

    let mut job = Job::new([input]);
    job.read.filter.classes = Classes::Only(vec![2]);
    job.max_edge = Some(20.0);
    job.output = arguments.next().map(Into::into);
    let report = job.run(&PrintWarnings)?;

    println!("{} of {} points became vertices", report.mesh.vertices, report.points.read);
    if let Some(terrain) = report.terrain {
        println!("heights from {:.2} to {:.2}", terrain.min[2], terrain.max[2]);
    }
    Ok(())
}
