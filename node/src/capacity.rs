//! How much memory this process may really use, as Linux tells it.

use std::path::{Path, PathBuf};

/// Gives the text of a file, if there is one.
type Read<'a> = &'a dyn Fn(&Path) -> Option<String>;

/// The default bound on the sum over a node's jobs. There is none on a system that does not tell.
pub(crate) fn memory_for_jobs() -> Option<u64> {
    memory_for_jobs_in(&|path| std::fs::read_to_string(path).ok())
}

fn memory_for_jobs_in(read: Read<'_>) -> Option<u64> {
    // The other half is for what no job's count has: the collector's marks, a table that is being copied to a larger
    // one, what the allocator has not given back, and the process itself.
    let resident = physical_memory(read).into_iter().chain(group_limits(read));
    let resident = resident.map(|bytes| bytes / 2);

    // These limits also count what has been reserved and never touched, and threads have reserved much already.
    let mapped = [
        ("Max address space", "VmSize:"),
        ("Max data size", "VmData:"),
    ]
    .into_iter()
    .filter_map(|(limit, used)| left_to_map(read, limit, used))
    .map(|bytes| bytes / 4);

    resident.chain(mapped).min()
}

/// What a limit of the process leaves, beyond the figure of its status that counts against it.
fn left_to_map(read: Read<'_>, limit: &str, used: &str) -> Option<u64> {
    let limit = number_after(limit, &read(Path::new("/proc/self/limits"))?)?;
    let status = read(Path::new("/proc/self/status")).unwrap_or_default();
    let used_kibibytes = number_after(used, &status).unwrap_or(0);
    Some(limit.saturating_sub(used_kibibytes.saturating_mul(1024)))
}

fn physical_memory(read: Read<'_>) -> Option<u64> {
    let kibibytes = number_after("MemTotal:", &read(Path::new("/proc/meminfo"))?)?;
    Some(kibibytes.saturating_mul(1024))
}

/// The limits of the process's control groups and of all the groups above them, in either version.
fn group_limits(read: Read<'_>) -> Vec<u64> {
    let groups = read(Path::new("/proc/self/cgroup")).unwrap_or_default();

    let mut files = Vec::<PathBuf>::new();
    for line in groups.lines() {
        let mut fields = line.splitn(3, ':').skip(1);
        let (Some(controllers), Some(group)) = (fields.next(), fields.next()) else {
            continue;
        };
        let (root, names): (_, &[_]) = if controllers.is_empty() {
            ("/sys/fs/cgroup", &["memory.max", "memory.high"])
        } else if controllers.split(',').any(|name| name == "memory") {
            ("/sys/fs/cgroup/memory", &["memory.limit_in_bytes"])
        } else {
            continue;
        };

        // A container may see its own group as the root, whatever the line calls it. That is the last ancestor.
        for group in Path::new(group.trim_start_matches('/')).ancestors() {
            let folder = Path::new(root).join(group);
            files.extend(names.iter().map(|name| folder.join(name)));
        }
    }

    // A group without a limit says "max", or gives a number near 2^63.
    let limits = files.iter().map(|file| read(file)?.trim().parse().ok());
    limits.flatten().collect()
}

/// The first word after `name` at the start of a line, unless that is a word such as "unlimited".
fn number_after(name: &str, text: &str) -> Option<u64> {
    let rest = text.lines().find_map(|line| line.strip_prefix(name))?;
    rest.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    const MEMINFO: (&str, &str) = ("/proc/meminfo", "MemTotal:   8000 kB\nMemFree:   10 kB\n");

    fn default_with(files: &[(&str, &str)]) -> Option<u64> {
        memory_for_jobs_in(&|path| {
            let (_, text) = files.iter().find(|(name, _)| Path::new(name) == path)?;
            Some(text.to_string())
        })
    }

    #[test]
    fn it_is_half_of_the_machine_if_nothing_else_is_limited() {
        assert_eq!(default_with(&[]), None);
        assert_eq!(default_with(&[MEMINFO]), Some(4_096_000));
    }

    #[test]
    fn a_control_group_above_the_process_counts() {
        let files = [
            MEMINFO,
            ("/proc/self/cgroup", "0::/a/b\n"),
            ("/sys/fs/cgroup/a/b/memory.max", "max\n"),
            ("/sys/fs/cgroup/a/memory.max", "1000\n"),
        ];
        assert_eq!(default_with(&files), Some(500));
    }

    #[test]
    fn a_container_of_the_first_version_sees_its_group_as_the_root() {
        let files = [
            MEMINFO,
            ("/proc/self/cgroup", "5:cpu:/x\n4:memory:/docker/1f\n"),
            ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "600\n"),
        ];
        assert_eq!(default_with(&files), Some(300));
    }

    #[test]
    fn the_soft_limits_on_address_space_and_data_count() {
        let with = |data, space| {
            let limits = format!(
                "Max data size  {data}  unlimited  bytes\nMax address space  {space}  unlimited  bytes\n"
            );
            default_with(&[MEMINFO, ("/proc/self/limits", &limits)])
        };
        assert_eq!(with("unlimited", "unlimited"), Some(4_096_000));
        assert_eq!(with("400", "unlimited"), Some(100));
        assert_eq!(with("400", "200"), Some(50));
    }

    #[test]
    fn what_is_mapped_already_is_not_for_jobs() {
        let files = [
            (
                "/proc/self/limits",
                "Max address space  5096  unlimited  bytes\n",
            ),
            ("/proc/self/status", "VmSize:\t  4 kB\n"),
        ];
        assert_eq!(default_with(&files), Some(250));
    }
}
