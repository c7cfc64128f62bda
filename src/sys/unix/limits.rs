//! Finds how much more memory this process can allocate, from the RAM, its cgroups and its resource limits.

use std::fs;
use std::path::Path;

/// Returns the number of bytes that the process can still allocate. This is the minimum of the available RAM
/// and of what remains under each cgroup's limit, `RLIMIT_AS` and `RLIMIT_DATA`.
pub fn memory() -> u64 {
    // SAFETY: `sysconf` has no preconditions.
    let all = (unsafe { libc::sysconf(libc::_SC_PHYS_PAGES) } as u64).saturating_mul(page_bytes());
    let available = field(&text("/proc/meminfo"), "MemAvailable:").map_or(all, |kibibytes| kibibytes << 10);
    available
        .min(cgroup_remaining(Path::new("/sys/fs/cgroup"), &text("/proc/self/cgroup")))
        .min(address_space())
        .min(remaining(libc::RLIMIT_DATA as _, 5))
}

/// Returns the contents of a file in Linux's `/proc` or `/sys`, or an empty string if there is none. Without
/// these files, all of the RAM and of each resource limit counts as free.
fn text(path: impl AsRef<Path>) -> String {
    if cfg!(any(linux_extras, test)) { fs::read_to_string(path).unwrap_or_default() } else { String::new() }
}

/// Returns the number that follows `name` on the first line of `text` that starts with that word.
fn field(text: &str, name: &str) -> Option<u64> {
    let mut line =
        text.lines().map(str::split_whitespace).find(|words| words.clone().next() == Some(name))?;
    line.nth(1)?.parse().ok()
}

/// Returns the bytes of address space that remain under `RLIMIT_AS`, or `u64::MAX` if there is no limit.
pub fn address_space() -> u64 {
    remaining(libc::RLIMIT_AS as _, 0)
}

/// Returns the bytes that remain under the soft limit on `resource`, or `u64::MAX` if there is no limit.
/// `column` is the field of `/proc/self/statm`, counted from 0, that gives the current use in pages.
fn remaining(resource: u8, column: usize) -> u64 {
    let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
    // SAFETY: `limit` is valid for writing.
    unsafe { libc::getrlimit(resource.into(), &mut limit) };
    if limit.rlim_cur == libc::RLIM_INFINITY {
        return u64::MAX;
    }
    let usage = text("/proc/self/statm");
    let used: Option<u64> = usage.split(' ').nth(column).and_then(|text| text.parse().ok());
    limit.rlim_cur.saturating_sub(used.unwrap_or(0) * page_bytes())
}

pub fn page_bytes() -> u64 {
    // SAFETY: `sysconf` has no preconditions.
    unsafe { libc::sysconf(libc::_SC_PAGESIZE) as u64 }
}

/// The names of the memory controller's files and fields, in one version of cgroups.
struct Controller {
    folder: &'static str,
    limit: &'static str,
    usage: &'static str,
    /// The fields of `memory.stat` that count caches which the kernel frees when memory is short. Files on a
    /// tmpfs cannot be freed, and are not among them.
    reclaimable: &'static [&'static str],
}

const VERSION_1: Controller = Controller {
    folder: "memory",
    limit: "memory.limit_in_bytes",
    usage: "memory.usage_in_bytes",
    reclaimable: &["total_active_file", "total_inactive_file"],
};

const VERSION_2: Controller = Controller {
    folder: "",
    limit: "memory.max",
    usage: "memory.current",
    reclaimable: &["active_file", "inactive_file", "slab_reclaimable"],
};

impl Controller {
    /// Returns the bytes that remain under the limit of the cgroup whose directory is `group`, or `None` if
    /// it has no limit. Reclaimable caches count as free.
    fn remaining(&self, group: &Path) -> Option<u64> {
        let number = |file: &str| text(group.join(file)).trim().parse::<u64>().ok();
        // Version 1 of cgroups reports "no limit" as a number near 2^63.
        let limit = number(self.limit).filter(|&limit| limit < 1 << 62)?;
        let statistics = text(group.join("memory.stat"));
        let reclaimable = self.reclaimable.iter().filter_map(|name| field(&statistics, name)).sum();
        Some(limit.saturating_sub(number(self.usage).unwrap_or(0).saturating_sub(reclaimable)))
    }
}

/// Returns the fewest bytes that remain in any of the process's cgroups or their ancestors, or `u64::MAX` if
/// none has a limit. `groups` is the text of `/proc/self/cgroup`, and `mount` is the root of the cgroup file
/// system.
fn cgroup_remaining(mount: &Path, groups: &str) -> u64 {
    let remaining_in = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let controller = match controllers {
            "" => VERSION_2,
            _ => controllers.split(',').any(|name| name == "memory").then_some(VERSION_1)?,
        };
        let ancestors = Path::new(group.trim_start_matches('/')).ancestors();
        ancestors.filter_map(|group| controller.remaining(&mount.join(controller.folder).join(group))).min()
    };
    groups.lines().filter_map(remaining_in).min().unwrap_or(u64::MAX)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fullest_ancestor_sets_the_limit_and_page_cache_counts_as_free() {
        let mount = tempfile::tempdir().unwrap();
        for (file, text) in [
            ("a/memory.max", "5000\n"),
            ("a/memory.current", "4500\n"),
            (
                "a/memory.stat",
                "anon 3000\nfile 1400\nshmem 400\ninactive_file 700\nactive_file 300\nslab_reclaimable 20\n",
            ),
            ("a/b/memory.max", "max\n"),
            ("a/c/memory.max", "2000\n"),
            ("a/c/memory.current", "100\n"),
            ("a/d/memory.max", "2000\n"),
            ("a/d/memory.current", "2100\n"),
            ("memory/memory.limit_in_bytes", "9000\n"),
            ("memory/c/memory.limit_in_bytes", "7000\n"),
            ("memory/c/memory.usage_in_bytes", "6000\n"),
            ("memory/c/memory.stat", "active_file 1\ntotal_inactive_file 2000\ntotal_active_file 500\n"),
        ] {
            let path = mount.path().join(file);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        let cases = [
            "0::/a/b\n",
            "0::/a/c\n",
            "0::/a/d\n",
            "4:memory:/c\n1:cpu:/a\n0::/\n",
            "4:memory:/other\n",
            "0::/\n",
        ];
        assert_eq!(
            cases.map(|groups| cgroup_remaining(mount.path(), groups)),
            [1520, 1520, 0, 3500, 9000, u64::MAX]
        );
    }
}
