//! `tin completions` and `tin man`, both made from the flags' own definitions.

use std::io::{self, Write};
use std::process::ExitCode;

use clap::{Args, Command};
use clap_complete::Shell;
use clap_mangen::Man;

use crate::terminal::Terminal;

/// Print a script that completes commands and flags in a shell
#[derive(Args)]
#[command(after_help = "Example, for ~/.bashrc:\n  source <(tin completions bash)")]
pub struct Completions {
    shell: Shell,
}

/// Print the man page
#[derive(Args)]
#[command(after_help = "Example:\n  tin man | man -l -")]
pub struct ManPage {}

const EXIT_STATUS: &str = ".SH \"EXIT STATUS\"\n\
    0 if done, 1 if it failed or a check found a fault, 2 for wrong usage, 130 if interrupted.\n";

impl Completions {
    pub fn run(self, mut program: Command, terminal: &Terminal) -> ExitCode {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut program, "tin", &mut script);
        terminal.print_verbatim(&script)
    }
}

impl ManPage {
    pub fn run(self, program: Command, terminal: &Terminal) -> ExitCode {
        terminal.print_verbatim(&page(program).expect("it is written to memory"))
    }
}

/// Returns the man page of `program` as roff source, with a section for each command that is not
/// hidden.
fn page(program: Command) -> io::Result<Vec<u8>> {
    let (mut page, mut program) = (Vec::new(), program.disable_help_subcommand(true));
    program.build();
    let whole = Man::new(program.clone());
    for section in [
        Man::render_title,
        Man::render_name_section,
        Man::render_synopsis_section,
        Man::render_options_section,
    ] {
        section(&whole, &mut page)?;
    }
    for command in program.get_subcommands().filter(|command| !command.is_hide_set()) {
        let (man, mut text) = (Man::new(command.clone()), Vec::new());
        man.render_options_section(&mut text)?;
        let usage = command.clone().render_usage().to_string().replace('-', "\\-");
        let (name, about) =
            (command.get_name().to_uppercase(), command.get_about().unwrap_or_default());
        let example = command.get_after_help().unwrap_or_default().to_string().replace('-', "\\-");
        let text = String::from_utf8_lossy(&text).replace("\n.SH ", "\n.SS ");
        writeln!(
            page,
            ".SH \"TIN {name}\"\n{about}.\n.PP\n{usage}\n{text}.PP\n.nf\n{example}\n.fi"
        )?;
    }
    page.write_all(EXIT_STATUS.as_bytes()).map(|()| page)
}
