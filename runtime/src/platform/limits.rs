//! How much memory the system lets this process have.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

/// What `ulimit -v` allows.
pub fn address_space_limit() -> usize {
    let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
    // SAFETY: the call writes one `rlimit`.
    unsafe { libc::getrlimit(libc::RLIMIT_AS, &mut limit) };
    limit.rlim_cur as usize
}

/// The files that may limit a member of these control groups, under either version of cgroups. A
/// container sees its own group as the root, but the job of a batch system lies further down.
fn limit_files(groups: &str) -> impl Iterator<Item = PathBuf> {
    let files_of = |line| {
        let (controllers, group) = str::split_once(line, ':')?.1.split_once(":/")?;
        let (root, file) = match controllers {
            "" => ("/sys/fs/cgroup", "memory.max"),
            "memory" => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes"),
            _ => return None,
        };
        Some(Path::new(group).ancestors().map(move |group| Path::new(root).join(group).join(file)))
    };
    groups.lines().filter_map(files_of).flatten()
}

pub(super) fn container_limit() -> Option<usize> {
    static LEAST: LazyLock<Option<usize>> = LazyLock::new(|| {
        let groups = std::fs::read_to_string("/proc/self/cgroup").ok()?;
        let limit_in = |file| std::fs::read_to_string(file).ok()?.trim().parse().ok();
        limit_files(&groups).filter_map(limit_in).min()
    });
    *LEAST
}

/// The rest is for the program's code, the kernel's records, and growth that is noticed late.
pub(super) fn usable_in_container(limit: usize) -> usize {
    limit - (limit / 8).min(256 << 20)
}

fn installed_memory() -> Option<usize> {
    // SAFETY: the structure is plain numbers, and the call writes one of them.
    let info = unsafe {
        let mut info = std::mem::zeroed::<libc::sysinfo>();
        (libc::sysinfo(&mut info) == 0).then_some(info)?
    };
    Some((info.totalram + info.totalswap) as usize * info.mem_unit as usize)
}

/// The most bytes that this process could ever fill. Linux promises more than it has, and kills the
/// process that takes it at its word, so asking for the memory would not tell.
#[inline]
pub(crate) fn memory_limit() -> usize {
    static MOST: LazyLock<usize> = LazyLock::new(|| {
        let limits = [installed_memory(), container_limit().map(usable_in_container)];
        limits.into_iter().flatten().fold(address_space_limit(), usize::min)
    });
    *MOST
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_group_is_limited_by_each_group_above_it() {
        let files = |groups| limit_files(groups).collect::<Vec<_>>();
        assert_eq!(files("0::/\n"), [Path::new("/sys/fs/cgroup/memory.max")]);
        let expected = [
            "/sys/fs/cgroup/memory/jobs/7/memory.limit_in_bytes",
            "/sys/fs/cgroup/memory/jobs/memory.limit_in_bytes",
            "/sys/fs/cgroup/memory/memory.limit_in_bytes",
        ];
        assert_eq!(files("5:cpu,cpuacct:/other\n4:memory:/jobs/7\n"), expected.map(Path::new));
    }
}
