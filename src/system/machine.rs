//! How much memory this process can get.

use std::fs;
use std::path::Path;

/// Returns the bytes of memory that the machine has free, or fewer if a container or `ulimit`
/// allows fewer.
pub fn available_memory() -> u64 {
    let mut system = sysinfo::System::new();
    system.refresh_memory_specifics(sysinfo::MemoryRefreshKind::nothing().with_ram());
    // `sysinfo` gives zero on a system that does not report its free memory.
    let free = Some(system.available_memory()).filter(|&bytes| bytes > 0);
    let root = Path::new("/");
    free.into_iter().chain(in_control_groups(root)).chain(in_limits(root)).min().unwrap_or(u64::MAX)
}

/// Returns the number that follows `label` on the first line that starts with it in the file at
/// `path`.
fn labelled(path: &Path, label: &str) -> Option<u64> {
    let text = fs::read_to_string(path).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

/// Returns the fewest bytes left in this process's control group and the groups above it, in
/// cgroups version 1 or 2. `sysinfo` looks only at the top group, which misses a batch system's or
/// a service's limit. Cached files do not count as used.
fn in_control_groups(root: &Path) -> Option<u64> {
    let groups = fs::read_to_string(root.join("proc/self/cgroup")).ok()?;
    let left_in = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let (mount, limits, used) = match controllers {
            "" => ("sys/fs/cgroup", &["memory.max", "memory.high"][..], "anon "),
            _ if controllers.split(',').any(|name| name == "memory") => {
                ("sys/fs/cgroup/memory", &["memory.limit_in_bytes"][..], "total_rss ")
            }
            _ => return None,
        };
        let left = |group: &Path| {
            let folder = root.join(mount).join(group);
            let used = labelled(&folder.join("memory.stat"), used).unwrap_or(0);
            let limit = limits.iter().filter_map(|name| labelled(&folder.join(name), "")).min()?;
            Some(limit.saturating_sub(used))
        };
        Path::new(group).ancestors().filter_map(left).min()
    };
    groups.lines().filter_map(left_in).min()
}

/// Returns half of the lower of the process's limits on data size and address space. Only half is
/// taken because these limits also count memory that is reserved and never touched.
fn in_limits(root: &Path) -> Option<u64> {
    let limit = |name| labelled(&root.join("proc/self/limits"), name);
    ["Max data size", "Max address space"].into_iter().filter_map(limit).min().map(|most| most / 2)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn machine(files: &[(&str, &str)]) -> tempfile::TempDir {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = root.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        root
    }

    #[test]
    fn the_tightest_group_above_us_counts() {
        let root = machine(&[
            ("proc/self/cgroup", "0::/batch/job/step\n"),
            ("sys/fs/cgroup/batch/memory.max", "9000\n"),
            ("sys/fs/cgroup/batch/job/memory.max", "5000\n"),
            ("sys/fs/cgroup/batch/job/memory.stat", "anon_thp 7\nanon 1000\nfile 3000\n"),
            ("sys/fs/cgroup/batch/job/step/memory.max", "max\n"),
        ]);
        assert_eq!(in_control_groups(root.path()), Some(4000));
    }

    #[test]
    fn the_limit_at_which_a_group_is_throttled_counts_too() {
        let root = machine(&[
            ("proc/self/cgroup", "0::/service\n"),
            ("sys/fs/cgroup/service/memory.max", "max\n"),
            ("sys/fs/cgroup/service/memory.high", "3000\n"),
        ]);
        assert_eq!(in_control_groups(root.path()), Some(3000));
    }

    #[test]
    fn a_container_sees_its_own_group_at_the_top() {
        let root = machine(&[
            ("proc/self/cgroup", "5:cpu,cpuacct:/other\n4:memory:/docker/abc\n0::/\n"),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "700\n"),
        ]);
        assert_eq!(in_control_groups(root.path()), Some(700));
        assert_eq!(in_control_groups(machine(&[]).path()), None);
    }
}
