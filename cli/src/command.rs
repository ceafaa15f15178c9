//! Running any of the library's commands: its flags, its summary and its statistics.

use std::process::ExitCode;

use clap::Args;
use tin::__private::{Command, Outcome};

use crate::flags::Flags;
use crate::table::stages;
use crate::terminal::Terminal;

#[derive(Args)]
#[command(about = C::ABOUT, after_help = format!("Example:\n  {}", C::EXAMPLE))]
pub struct Declared<C: Command> {
    #[command(flatten)]
    options: Flags<C>,

    /// Print how often each stage of the exact predicates was needed
    #[arg(long, help_heading = "Engine")]
    stats: bool,
}

impl<C: Command> Declared<C> {
    pub fn run(self, terminal: &Terminal) -> tin::Result<ExitCode> {
        let report = self.options.0.run(terminal)?;
        terminal.say(&self.options.0.summary(&report).to_string());
        Ok(if self.stats {
            terminal.print(&stages(&report.predicates(), report.lattice_cells()))
        } else {
            ExitCode::SUCCESS
        })
    }
}
