//! The rules of `docs/internals/architecture.md`, checked against the source.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// The code of each file below a folder, without comments.
fn sources(folder: &Path) -> Vec<(PathBuf, String)> {
    let read = |path: PathBuf| match path.extension() {
        None => sources(&path),
        Some(extension) if extension == "rs" => {
            let text = std::fs::read_to_string(&path).unwrap();
            let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
            vec![(path, code.collect::<Vec<_>>().join("\n"))]
        }
        Some(_) => Vec::new(),
    };
    folder.read_dir().unwrap().flat_map(|entry| read(entry.unwrap().path())).collect()
}

fn is_in_a_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// For each module, the modules beside it that it or its children import.
fn imports(root: &Path) -> BTreeMap<Vec<String>, BTreeSet<Vec<String>>> {
    let module_of = |file: &Path| -> Vec<String> {
        let path = file.strip_prefix(root).unwrap().with_extension("");
        let names = path.iter().map(|name| name.to_str().unwrap().to_owned());
        names.filter(|name| name != "mod" && name != "lib").collect()
    };
    let files = sources(root);
    let modules: BTreeSet<Vec<String>> = files.iter().map(|file| module_of(&file.0)).collect();
    let mut imports = BTreeMap::<_, BTreeSet<_>>::new();
    for (file, code) in files.iter().filter(|file| !file.0.ends_with("lib.rs")) {
        let own = module_of(file);
        for (prefix, base) in [("crate::", &own[..0]), ("super::", &own[..own.len() - 1])] {
            for rest in code.split(prefix).skip(1) {
                let path = rest.split(|c| !is_in_a_name(c) && c != ':').next().unwrap();
                let mut target = base.to_vec();
                target.extend(path.split("::").map(str::to_owned));
                while !modules.contains(&target) {
                    target.pop();
                }
                // A name that the root exports again would hide where it comes from.
                assert!(prefix == "super::" || !target.is_empty(), "{file:?} uses crate::{path}");
                if let Some(fork) = own.iter().zip(&target).position(|(a, b)| a != b) {
                    imports
                        .entry(own[..=fork].to_vec())
                        .or_default()
                        .insert(target[..=fork].to_vec());
                }
            }
        }
    }
    imports
}

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

#[test]
fn no_modules_import_each_other_in_a_circle() {
    for folder in ["src", "tin/src", "cli/src"] {
        let mut left = imports(&root().join(folder));
        assert!(left.len() > 4, "{folder}");
        while let Some(lowest) =
            left.iter().find(|(_, used)| used.iter().all(|used| !left.contains_key(used)))
        {
            left.remove(&lowest.0.clone());
        }
        assert!(left.is_empty(), "{folder} has a circle among {left:#?}");
    }
}

#[test]
fn each_layer_uses_only_those_below_it() {
    let layers = [
        (
            "src",
            &[
                "system",
                "crs",
                "report",
                "formats",
                "store",
                "plan",
                "checks",
                "surface",
                "lidar",
                "earthworks",
                "commands",
                "cluster",
                "job",
            ][..],
        ),
        ("tin/src", &["crossings", "mesh", "build", "ops"]),
    ];
    for (folder, order) in layers {
        let imports = imports(&root().join(folder));
        for (place, layer) in order.iter().enumerate() {
            let used = &imports[&vec![layer.to_string()]];
            let above = order[place..].iter().find(|name| used.contains(&vec![name.to_string()]));
            assert_eq!(above, None, "{folder}/{layer}");
        }
    }
}

#[test]
fn the_library_spells_no_flag_and_only_its_front_uses_a_job() {
    for (file, code) in sources(&root().join("src")) {
        let has_flag = |line: &&str| {
            line.split("--").skip(1).any(|rest| rest.starts_with(char::is_alphabetic))
        };
        // A command's example is a command line.
        assert_eq!(
            code.lines().filter(has_flag).find(|line| !line.contains("\"tin ")),
            None,
            "{file:?}"
        );
        let is_front = file.ends_with("job.rs") || file.ends_with("lib.rs");
        assert!(is_front || code.split(|c| !is_in_a_name(c)).all(|word| word != "Job"), "{file:?}");
    }
}

#[test]
fn only_a_run_budgets_limits_gdal_and_claims_outputs() {
    let steps = ["Budget::new(", "Scratch::new(", "limit_cache(", "StagedFile::"];
    let mut users = BTreeSet::new();
    for (file, code) in sources(&root().join("src")) {
        let path = file.strip_prefix(root()).unwrap().to_owned();
        let without_tests = code.split("#[cfg(test)]").next().unwrap();
        if !path.starts_with("src/system") && steps.iter().any(|it| without_tests.contains(it)) {
            users.insert(path);
        }
    }
    assert_eq!(users, BTreeSet::from([PathBuf::from("src/commands/run.rs")]));
}
