//! The last guard in a container, where Linux grants any memory and then kills without a word.
//!
//! Each heap tests its own size, but none sees the other heaps, the stacks, or what a primitive
//! uses as it works. So a thread reads what the whole process has filled.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::thread;
use std::time::Duration;

use super::fatal::exit_for_lack_of_memory;
use super::limits::{container_limit, memory_limit, usable_in_container};

const STACK_BYTES: usize = 64 << 10;
/// About as fast as several cores can fill fresh pages.
const BYTES_PER_MICROSECOND: usize = 16_000;

/// Does nothing unless a container sets the tightest limit.
pub(super) fn watch_container() {
    if let Some(limit) = container_limit()
        && usable_in_container(limit) == memory_limit()
    {
        // Without the thread the program runs all the same.
        _ = thread::Builder::new().stack_size(STACK_BYTES).spawn(move || watch(limit));
    }
}

fn watch(limit: usize) -> Option<()> {
    let status = File::open("/proc/self/status").ok()?;
    let mut text = [0; 8 << 10];
    loop {
        let length = status.read_at(&mut text, 0).ok()?;
        let filled = filled_bytes(&text[..length])?;
        if filled > usable_in_container(limit) {
            exit_for_lack_of_memory("the program has filled the memory of its container");
        }
        thread::sleep(Duration::from_micros(((limit - filled) / BYTES_PER_MICROSECOND) as u64));
    }
}

/// What the kernel cannot take back: the pages that belong to no file, and the page tables.
fn filled_bytes(status: &[u8]) -> Option<usize> {
    let kibibytes = |name: &[u8]| {
        let mut lines = status.split(|&byte| byte == b'\n');
        let field = lines.find_map(|line| line.strip_prefix(name)?.strip_suffix(b"kB"))?;
        str::from_utf8(field).ok()?.trim().parse::<usize>().ok()
    };
    Some((kibibytes(b"RssAnon:")? + kibibytes(b"VmPTE:")?) << 10)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pages_of_files_are_not_counted() {
        let status = b"Name:\t\xff\nRssAnon:\t  100 kB\nRssFile:\t 7000 kB\nVmPTE:\t   28 kB\n";
        assert_eq!(filled_bytes(status), Some(128 << 10));
        assert_eq!(filled_bytes(b"VmRSS:\t 7100 kB\n"), None);
    }
}
