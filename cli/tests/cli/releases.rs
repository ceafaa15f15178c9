//! Ways to hold the program to what a release did.
//!
//! A later release may add commands, flags, fields and stages, reword any text, and order vertices
//! and triangles differently.

use std::collections::BTreeMap;
use std::path::Path;

use serde_json::Value;

use crate::sandbox::Sandbox;

/// Returns a sandbox with a copy of the files that the releases wrote.
pub fn recorded() -> Sandbox {
    let sandbox = Sandbox::new();
    for release in ["release1", "release2"] {
        copy(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests").join(release), &sandbox.path(""));
    }
    sandbox
}

fn copy(from: &Path, to: &Path) {
    std::fs::create_dir_all(to).unwrap();
    for entry in from.read_dir().unwrap().map(Result::unwrap) {
        match entry.path().is_dir() {
            true => copy(&entry.path(), &to.join(entry.file_name())),
            false => _ = std::fs::copy(entry.path(), to.join(entry.file_name())).unwrap(),
        }
    }
}

/// Each argument in a page of clap's help, with what is true of it in the words of `flags.txt`.
fn arguments(help: &str) -> BTreeMap<String, Vec<String>> {
    let mut entries: Vec<Vec<&str>> = Vec::new();
    for line in help.lines().filter(|line| !line.trim().is_empty()) {
        match entries.last_mut() {
            Some(entry) if line.starts_with(&" ".repeat(8)) => entry.push(line.trim()),
            _ => entries.push(vec![line.trim()]),
        }
    }
    let usage = entries.iter().find(|entry| entry[0].starts_with("Usage:")).unwrap().join(" ");
    let mut positionals: Vec<&str> =
        entries.iter().map(|entry| head(entry[0])).filter(|h| h.starts_with(['<', '['])).collect();
    positionals.sort_by_key(|head| usage.rfind(head));

    let describe = |entry: &Vec<&str>| {
        let (head, mut facts) = (head(entry[0]), values(entry));
        if let Some(place) = positionals.iter().position(|&other| other == head) {
            facts.extend(head.starts_with('[').then(|| "optional".to_owned()));
            facts.extend(head.ends_with("...").then(|| "many".to_owned()));
            return Some((format!("#{}", place + 1), facts));
        }
        let mut words = head.starts_with('-').then_some(head)?.split([' ', ',', '[', '.']);
        facts.extend(words.clone().next().map(str::to_owned));
        facts.push(if head.contains(" <") { "value" } else { "switch" }.to_owned());
        Some((words.find(|word| word.starts_with("--"))?.to_owned(), facts))
    };
    entries.iter().filter_map(describe).collect()
}

/// The start of an entry, such as `-o, --output <MESH>`.
fn head(line: &str) -> &str {
    line.split("  ").next().unwrap()
}

/// An entry's default and its possible values, which clap gives in brackets or as a list.
fn values(entry: &[&str]) -> Vec<String> {
    let text = entry.join(" ");
    let bracket = |label: &str| Some(text.rsplit_once(label)?.1.split_once(']')?.0);
    let inline = bracket("[possible values: ").into_iter().flat_map(|list| list.split(", "));
    let listed = entry.iter().filter_map(|line| line.strip_prefix("- ")?.split(':').next());
    let default = bracket("[default: ").map(|value| format!("default={value}"));
    inline.chain(listed).map(|value| format!("={value}")).chain(default).collect()
}

/// Checks today's help against the text of a release's `flags.txt`.
pub fn assert_flags_are_kept(flags: &str) {
    let sandbox = Sandbox::new();
    let mut commands = Vec::new();
    for line in flags.lines() {
        let mut words = line.split_whitespace();
        if !line.starts_with(' ') {
            let help = |name| sandbox.succeed(&format!("{name} --help").replace("tin ", "")).stdout;
            commands = words.map(|name| (name, arguments(&help(name)))).collect();
            continue;
        }
        let name = words.next().unwrap();
        for (command, today) in &commands {
            let facts = today.get(name).unwrap_or_else(|| panic!("{command} has lost {name}"));
            let is_kept = words.clone().all(|fact| facts.iter().any(|known| known == fact));
            assert!(is_kept, "{command}: was `{}`, and is {facts:?}", line.trim());
        }
    }
}

/// Whether only the type of the field at this path is promised.
fn may_vary(job: &str, path: &str) -> bool {
    let is_under = |parents: &[&str]| parents.iter().any(|parent| path.starts_with(parent));
    // A better filter may find other ground.
    let is_from_the_filter = job.starts_with("ground") && path != ".points.read";
    [".seconds.", ".predicates.", ".on_disk.", ".warnings"].iter().any(|part| path.contains(part))
        || is_from_the_filter && is_under(&[".points.", ".ground_heights"])
        || job.contains("--max-error") && is_under(&[".mesh.", ".simplification."])
}

fn assert_kept(job: &str, path: &str, old: &Value, new: Option<&Value>) {
    let new = new.unwrap_or_else(|| panic!("{job}: {path} is gone"));
    let kind = |value: &Value| (std::mem::discriminant(value), value.is_f64());
    assert!(kind(old) == kind(new), "{job}: {path} was {old}, and is {new}");
    match old {
        Value::Object(fields) => {
            for (name, old) in fields {
                assert_kept(job, &format!("{path}.{name}"), old, new.get(name));
            }
        }
        Value::Array(stages) if path.contains(".predicates.") => {
            let today = new.as_array().unwrap();
            for old in stages {
                let same = today.iter().find(|new| new["stage"] == old["stage"]);
                assert_kept(job, &format!("{path}.{}", old["stage"]), old, same);
            }
            let is_chain = today.windows(2).all(|pair| pair[0]["failures"] == pair[1]["calls"]);
            assert!(is_chain, "{job}: {path} is {new}");
        }
        Value::Array(warnings) if path.ends_with(".warnings") => {
            if let Some(first) = warnings.first() {
                assert_kept(job, ".warnings.0", first, new.get(0));
            }
        }
        _ if may_vary(job, path) => {}
        Value::Array(items) => {
            assert_eq!(new.as_array().unwrap().len(), items.len(), "{job}: {path}");
            for (index, old) in items.iter().enumerate() {
                assert_kept(job, &format!("{path}.{index}"), old, new.get(index));
            }
        }
        _ => assert_eq!(new, old, "{job}: {path}"),
    }
}

/// Runs the job on each line, and checks its report against the one that a release wrote.
pub fn assert_reports_are_kept(lines: &str) {
    let sandbox = recorded();
    for line in lines.lines() {
        let old: Value = serde_json::from_str(line).unwrap();
        let job = old["job"].as_str().unwrap();
        let new = match job.starts_with("info") || job.starts_with("check") {
            true => {
                serde_json::from_str(&sandbox.succeed(&format!("{job} --json")).stdout).unwrap()
            }
            // Release 2 bridged the cells that have no data, as this option still does.
            false if job == "build tiles" => sandbox.report_of("build tiles --fill-voids"),
            false => sandbox.report_of(job),
        };
        assert_kept(job, "", &old["report"], Some(&new));
    }
}
