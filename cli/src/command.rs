//! Running any of the library's commands: its flags, its summary and its statistics.

use std::process::ExitCode;

use clap::Args;
use tin::__private::{Command, Outcome, Run};

use crate::flags::Flags;
use crate::table::stages;
use crate::terminal::Terminal;

#[derive(Args)]
#[command(about = C::ABOUT, after_help = format!("Example:\n  {}", C::EXAMPLE))]
pub struct Basic<C: Command> {
    #[command(flatten)]
    options: Flags<C>,
}

impl<C: Command> Basic<C> {
    fn command(&self) -> &C {
        &self.options.0
    }

    pub fn run(&self, terminal: &Terminal) -> tin::Result<C::Report> {
        let report = Run::perform(self.command(), terminal)?;
        terminal.say(&self.command().summary(&report).to_string());
        Ok(report)
    }
}

// The flags of a command that only prints what it finds.
#[derive(Args)]
#[command(about = C::ABOUT)]
pub struct Inquiry<C: Command> {
    #[command(flatten)]
    basic: Basic<C>,

    /// Print the result as JSON
    #[arg(long, display_order = 99)]
    json: bool,
}

impl<C: Command> Inquiry<C> {
    /// Runs the command. With `--json`, prints its report as JSON, and returns a failing exit code
    /// unless `has_passed` accepts the report. Without `--json`, calls `in_words` instead, which
    /// must run the command, print what it finds and choose the exit code.
    pub fn run(
        &self,
        terminal: &Terminal,
        in_words: fn(&C, &Terminal) -> tin::Result<ExitCode>,
        has_passed: fn(&C::Report) -> bool,
    ) -> tin::Result<ExitCode> {
        if !self.json {
            return in_words(self.basic.command(), terminal);
        }
        let report = Run::perform(self.basic.command(), terminal)?;
        let status = terminal.print_verbatim(report.json().as_bytes());
        Ok(if has_passed(&report) { status } else { ExitCode::FAILURE })
    }
}

// The flags of a command that uses predicates and has a report. This is no doc comment, since clap
// would show that in place of the command's help.
#[derive(Args)]
#[command(about = C::ABOUT)]
pub struct WithReport<C: Command> {
    #[command(flatten)]
    basic: Basic<C>,

    /// Print how often each stage of the exact predicates was needed
    #[arg(long, help_heading = "Engine")]
    stats: bool,

    /// Print the report as JSON
    #[arg(long, conflicts_with = "stats", display_order = 99)]
    json: bool,
}

impl<C: Command> WithReport<C> {
    pub fn run(self, terminal: &Terminal) -> tin::Result<ExitCode> {
        let report = self.basic.run(terminal)?;
        Ok(if self.stats {
            terminal.print(&stages(&report.predicates(), report.lattice_cells()))
        } else if self.json {
            terminal.print_verbatim(report.json().as_bytes())
        } else {
            ExitCode::SUCCESS
        })
    }
}

/// Returns what the command does, and the declarations of its options, as JSON.
pub fn described<C: Command>() -> serde_json::Value {
    serde_json::json!({"about": C::ABOUT, "options": C::described()})
}
