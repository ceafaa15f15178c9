//! Help, the man page and completions.

use crate::sandbox::{Sandbox, assert_mentions};

#[test]
fn every_command_has_an_example_and_every_flag_is_in_the_man_page_and_the_manual() {
    let sandbox = Sandbox::new();
    let page = sandbox.succeed("man").stdout.replace("\\-", "-");
    let folders =
        ["reference", "internals"].map(|it| format!("{}/../docs/{it}", env!("CARGO_MANIFEST_DIR")));
    let pages = folders.iter().flat_map(|folder| std::fs::read_dir(folder).unwrap());
    let docs: String =
        pages.map(|page| std::fs::read_to_string(page.unwrap().path()).unwrap()).collect();
    let overview = sandbox.succeed("--help").stdout;
    let listed = overview.lines().skip_while(|line| *line != "Commands:").skip(1);
    let commands =
        listed.map_while(|line| line.split_whitespace().next()).filter(|&name| name != "help");
    let commands: Vec<&str> = commands.collect();
    assert_eq!(commands.len(), 15);
    for command in commands {
        let help = sandbox.succeed(&format!("{command} --help")).stdout;
        assert_mentions(help.split_once("Example").unwrap().1, &[&format!("tin {command}")]);
        assert_mentions(&page, &[&format!("TIN {}", command.to_uppercase())]);
        let words = help.split(|c: char| !c.is_ascii_lowercase() && c != '-');
        let flags: Vec<&str> = words.filter(|word| word.starts_with("--")).collect();
        assert_mentions(&page, &flags);
        assert!(flags.iter().all(|flag| docs.contains(flag)), "{command}: {flags:?}");
    }
}

#[test]
#[cfg_attr(not(unix), ignore = "needs bash")]
fn bash_completes_a_flag() {
    let sandbox = Sandbox::new();
    sandbox.write("tin.bash", sandbox.succeed("completions bash").stdout);
    let script = ". ./tin.bash; COMP_WORDS=(tin dem --res); COMP_CWORD=2; _tin tin --res dem; echo $COMPREPLY";
    assert_eq!(sandbox.program("bash", ["-c", script]).stdout, "--resolution\n");
}
