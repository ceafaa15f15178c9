//! The `tin` program: flags in, one library call, messages out.
//!
//! It is a library so that the Python package can offer it too, and has no public interface.

mod bench;
mod check;
mod command;
mod flags;
mod info;
mod interrupt;
mod manual;
mod table;
mod terminal;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{ArgGroup, CommandFactory, Parser, Subcommand};
use tin::__private::{
    BuildCommand, CheckCommand, ContoursCommand, CrossingsCommand, DemCommand, InfoCommand,
};
use tin::{GenerateJob, GroundJob, HeightJob, ProfileJob, SampleJob, VolumeJob};

use self::command::{Basic, Inquiry, WithReport, described};
use self::terminal::Terminal;

/// Terrain models, elevation rasters and contours from survey points and LiDAR
#[derive(Parser)]
#[command(
    name = "tin",
    version,
    after_help = "Examples:\n  tin info points.laz\n  tin build points.laz --class 2 -o ground.gpkg\n  \
                  tin dem points.laz --class 2 --resolution 1 -o dtm.tif\n\nEach command has its own --help."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,

    /// Threads to use [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024), display_order = 100)]
    threads: Option<u16>,

    /// Show no progress, warnings or summary; only errors
    #[arg(short, long, global = true, display_order = 101)]
    quiet: bool,

    /// Show progress as plain lines, for a log or another program
    #[arg(long, global = true, display_order = 102)]
    progress: bool,
}

#[derive(Subcommand)]
enum Command {
    Info(Inquiry<InfoCommand>),
    #[command(group = ArgGroup::new("result").args(["output", "stats", "report", "json", "problems", "linework_to"]).required(true).multiple(true))]
    Build(WithReport<BuildCommand>),
    Dem(WithReport<DemCommand>),
    Contours(WithReport<ContoursCommand>),
    Ground(WithReport<GroundJob>),
    Height(WithReport<HeightJob>),
    Volume(WithReport<VolumeJob>),
    Profile(WithReport<ProfileJob>),
    Sample(WithReport<SampleJob>),
    Check(Inquiry<CheckCommand>),
    Crossings(WithReport<CrossingsCommand>),
    Completions(manual::Completions),
    Man(manual::ManPage),
    Generate(Basic<GenerateJob>),
    Bench(bench::Bench),
    /// Print the options of the terrain commands as JSON, for the QGIS plugin
    #[command(hide = true)]
    Declarations,
}

/// Runs the program with these command-line `arguments`, of which the first is the program's name.
/// It ends the process itself after printing help, a usage error, or on Ctrl-C.
#[doc(hidden)]
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> ExitCode {
    let cli = Cli::parse_from(arguments);
    let terminal = Terminal::new(cli.quiet, cli.progress);
    terminal.clean_up_on_interrupt();
    let threads = rayon::ThreadPoolBuilder::new().num_threads(cli.threads.map_or(0, usize::from));
    let pool = match threads.build() {
        Ok(pool) => pool,
        Err(error) => {
            terminal.error(&format!("cannot start threads ({error}); try --threads 1"));
            return ExitCode::FAILURE;
        }
    };
    let result = pool.install(|| match cli.command {
        Command::Build(build) => build.run(&terminal),
        Command::Dem(dem) => dem.run(&terminal),
        Command::Contours(contours) => contours.run(&terminal),
        Command::Ground(ground) => ground.run(&terminal),
        Command::Height(height) => height.run(&terminal),
        Command::Volume(volume) => volume.run(&terminal),
        Command::Profile(profile) => profile.run(&terminal),
        Command::Sample(sample) => sample.run(&terminal),
        Command::Info(info) => info.run(&terminal, info::run, |_| true),
        Command::Check(check) => check.run(&terminal, check::run, |report| report.passed),
        Command::Crossings(crossings) => crossings.run(&terminal),
        Command::Generate(generate) => generate.run(&terminal).map(|_| ExitCode::SUCCESS),
        Command::Bench(bench) => bench.run(&terminal),
        Command::Completions(completions) => Ok(completions.run(Cli::command(), &terminal)),
        Command::Declarations => Ok(terminal.print(&declarations())),
        Command::Man(man) => Ok(man.run(Cli::command(), &terminal)),
    });
    result.unwrap_or_else(|error| {
        terminal.error(&error);
        ExitCode::from(if error.kind() == tin::ErrorKind::Usage { 2 } else { 1 })
    })
}

/// Returns the options of the terrain commands as JSON, from which the QGIS plugin makes its forms.
fn declarations() -> String {
    let all = serde_json::json!({
        "build": described::<BuildCommand>(),
        "dem": described::<DemCommand>(),
        "contours": described::<ContoursCommand>(),
        "ground": described::<GroundJob>(),
        "height": described::<HeightJob>(),
        "volume": described::<VolumeJob>(),
        "profile": described::<ProfileJob>(),
        "sample": described::<SampleJob>(),
    });
    format!("{all:#}\n")
}
