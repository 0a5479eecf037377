//! The progress bar of a long call, drawn on standard error by a thread of its own.

use std::io::{self, IsTerminal};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use super::Job;
use crate::platform::Stream;

/// A shorter call shows nothing.
const DELAY: Duration = Duration::from_millis(500);
const BETWEEN_DRAWS: Duration = Duration::from_millis(100);
const CELLS: usize = 24;

struct Display {
    /// The bar is that of the first. There are more when several processes have made calls.
    jobs: Vec<Arc<Job>>,
    /// How many columns the bar takes, if it is on the screen.
    drawn: usize,
}

fn display() -> MutexGuard<'static, Display> {
    static DISPLAY: Mutex<Display> = Mutex::new(Display { jobs: Vec::new(), drawn: 0 });
    DISPLAY.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The first call starts the thread.
pub(super) fn is_wanted() -> bool {
    static WANTED: LazyLock<bool> = LazyLock::new(|| {
        let draw_forever = || {
            loop {
                thread::sleep(BETWEEN_DRAWS);
                display().draw();
            }
        };
        io::stderr().is_terminal()
            && std::env::var_os("GOBBA_PROGRESS").is_none_or(|setting| setting != "0")
            && thread::Builder::new().spawn(draw_forever).is_ok()
    });
    *WANTED
}

/// Dropping it takes the bar off the screen.
pub(super) struct Bar(Arc<Job>);

pub(super) fn show(job: &Arc<Job>) -> Option<Bar> {
    is_wanted().then(|| {
        display().jobs.push(Arc::clone(job));
        Bar(Arc::clone(job))
    })
}

impl Drop for Bar {
    fn drop(&mut self) {
        display().remove(|job| Arc::ptr_eq(job, &self.0));
    }
}

/// Keeps the unfinished calls of other processes from drawing over a prompt.
pub(crate) fn hide() {
    display().remove(|_| true);
}

impl Display {
    fn remove(&mut self, is_over: impl Fn(&Arc<Job>) -> bool) {
        self.jobs.retain(|job| !is_over(job));
        if self.drawn > 0 {
            self.overwrite("");
        }
    }

    fn draw(&mut self) {
        if let Some(job) = self.jobs.first().filter(|job| job.started.elapsed() >= DELAY) {
            self.overwrite(&line(job.elements_done(), job.length(), job.started.elapsed()));
        }
    }

    /// The cursor goes back to the margin, so that other output covers the bar.
    fn overwrite(&mut self, text: &str) {
        let width = std::mem::replace(&mut self.drawn, text.len());
        _ = Stream::Error.write_all(format!("\r{text:width$}\r").as_bytes());
    }
}

fn line(done: usize, length: usize, elapsed: Duration) -> String {
    let (filled, percent) = ("#".repeat(done * CELLS / length), done * 100 / length);
    let bar = format!("[{filled:-<CELLS$}] {percent:3}%  {done}/{length}");
    if done == 0 {
        return bar;
    }
    let seconds = (elapsed.as_secs_f64() * (length - done) as f64 / done as f64).ceil() as u64;
    format!("{bar}  {}:{:02} left", seconds / 60, seconds % 60)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_line_shows_the_share_done_and_the_time_left() {
        let after = Duration::from_secs(25);
        assert_eq!(line(0, 8, after), "[------------------------]   0%  0/8");
        assert_eq!(line(2, 8, after), "[######------------------]  25%  2/8  1:15 left");
    }
}
