//! What a run can be told from outside.

use std::env;

#[derive(Clone, Debug)]
pub struct Settings {
    /// In bytes. Without it the stack is 1 GiB, or as much as the system allows.
    pub stack_size: Option<usize>,
    /// The most bytes of live data.
    pub heap_cap: Option<usize>,
    /// Collects at every so many allocations, and verifies the heap.
    pub gc_stress: Option<usize>,
    pub gc_stats: bool,
    /// How many calls an error shows.
    pub calls_shown: usize,
    /// Whether an error also shows the library's own calls.
    pub show_internals: bool,
    /// Without the program's name.
    pub arguments: Vec<String>,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings {
            stack_size: None,
            heap_cap: None,
            gc_stress: None,
            gc_stats: false,
            calls_shown: 10,
            show_internals: false,
            arguments: Vec::new(),
        }
    }
}

impl Settings {
    /// Reads the `GOBBA_` variables. An empty one counts as unset. The error is a whole message.
    pub fn from_environment() -> Result<Settings, String> {
        const SIZE: &str = "a size such as 500K, 64M or 2G";
        let count = |text: &str| text.parse::<usize>().ok();
        let switch = |text: &str| count(text).filter(|&n| n <= 1);
        Ok(Settings {
            stack_size: variable("GOBBA_STACK", SIZE, parse_size)?,
            heap_cap: variable("GOBBA_HEAP", SIZE, parse_size)?,
            gc_stress: variable("GOBBA_GC_STRESS", "a whole number", count)?.filter(|&n| n > 0),
            gc_stats: variable("GOBBA_GC_STATS", "0 or 1", switch)? == Some(1),
            ..Settings::default()
        })
    }
}

fn variable(
    name: &str,
    expected: &str,
    parse: impl Fn(&str) -> Option<usize>,
) -> Result<Option<usize>, String> {
    let Some(value) = env::var_os(name).filter(|value| !value.is_empty()) else { return Ok(None) };
    let text = value.to_string_lossy();
    let number = parse(text.trim()).map(Some);
    number.ok_or_else(|| format!("{name} must be {expected}, but it is \"{text}\""))
}

fn parse_size(text: &str) -> Option<usize> {
    let (digits, shift) = match text.bytes().last()?.to_ascii_uppercase() {
        b'K' => (&text[..text.len() - 1], 10),
        b'M' => (&text[..text.len() - 1], 20),
        b'G' => (&text[..text.len() - 1], 30),
        _ => (text, 0),
    };
    let size = digits.parse::<usize>().ok()?.checked_mul(1 << shift)?;
    (1..=1 << 60).contains(&size).then_some(size)
}

#[cfg(test)]
mod tests {
    use super::parse_size;

    #[test]
    fn sizes_take_a_unit() {
        assert_eq!(["4096", "8k", "3M"].map(parse_size), [Some(4096), Some(8192), Some(3 << 20)]);
        for bad in ["G", "0", "-1K", "1.5G", "12 MB", "99999999999999999G", "1é"] {
            assert_eq!(parse_size(bad), None);
        }
    }
}
