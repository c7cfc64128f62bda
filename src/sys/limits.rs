//! How much memory this process may have.

use std::fs;
use std::path::Path;

/// The least of the RAM, the cgroup's limit, and what `RLIMIT_AS` and `RLIMIT_DATA` still allow.
pub fn memory() -> u64 {
    // SAFETY: `sysconf` has no preconditions.
    let pages = unsafe { libc::sysconf(libc::_SC_PHYS_PAGES) } as u64;
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    (pages.saturating_mul(page_bytes()))
        .min(cgroup_limit(Path::new("/sys/fs/cgroup"), &groups))
        .min(address_space())
        .min(room(libc::RLIMIT_DATA as _, 5))
}

/// What `RLIMIT_AS` still allows.
pub fn address_space() -> u64 {
    room(libc::RLIMIT_AS as _, 0)
}

/// A resource's limit, less its use as that column of `/proc/self/statm` gives it.
fn room(resource: u8, column: usize) -> u64 {
    let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
    // SAFETY: `limit` is valid for writing.
    unsafe { libc::getrlimit(resource.into(), &mut limit) };
    if limit.rlim_cur == libc::RLIM_INFINITY {
        return u64::MAX;
    }
    let usage = fs::read_to_string("/proc/self/statm").unwrap_or_default();
    let used: Option<u64> = usage.split(' ').nth(column).and_then(|text| text.parse().ok());
    limit.rlim_cur.saturating_sub(used.unwrap_or(0) * page_bytes())
}

fn page_bytes() -> u64 {
    // SAFETY: `sysconf` has no preconditions.
    unsafe { libc::sysconf(libc::_SC_PAGESIZE) as u64 }
}

/// The least limit on the listed groups and their ancestors, for cgroup versions 1 and 2.
fn cgroup_limit(mount: &Path, groups: &str) -> u64 {
    let limit_of = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (root, file) = match controllers {
            "" => (mount.to_owned(), "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => {
                (mount.join("memory"), "memory.limit_in_bytes")
            }
            _ => return None,
        };
        Path::new(group.trim_start_matches('/'))
            .ancestors()
            .filter_map(|group| fs::read_to_string(root.join(group).join(file)).ok()?.trim().parse().ok())
            .min()
    };
    groups.lines().filter_map(limit_of).min().unwrap_or(u64::MAX)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_ancestor_sets_the_cgroup_limit() {
        let mount = tempfile::tempdir().unwrap();
        for (file, text) in [
            ("a/memory.max", "5000\n"),
            ("a/b/memory.max", "max\n"),
            ("memory/memory.limit_in_bytes", "9000\n"),
            ("memory/c/memory.limit_in_bytes", "7000\n"),
        ] {
            let path = mount.path().join(file);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        assert_eq!(cgroup_limit(mount.path(), "0::/a/b\n"), 5000);
        assert_eq!(cgroup_limit(mount.path(), "4:memory:/c\n1:cpu:/a\n0::/\n"), 7000);
        assert_eq!(cgroup_limit(mount.path(), "4:memory:/elsewhere\n"), 9000);
        assert_eq!(cgroup_limit(mount.path(), "0::/\n"), u64::MAX);
    }
}
