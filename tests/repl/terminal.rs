//! `gobba` on a pseudo-terminal, driven as a user would drive it.

use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::{AsRawFd, FromRawFd};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command};
use std::ptr;

use crate::support::{GOBBA, Sandbox};

/// The editor asks for bracketed paste while it waits for keys, and at no other time.
const EDITING_STARTS: &str = "\x1b[?2004h";
const EDITING_ENDS: &str = "\x1b[?2004l";
const PATIENCE_MILLISECONDS: i32 = 120_000;

pub struct Terminal {
    child: Child,
    line: File,
    unread: Vec<u8>,
}

/// The command, with its history in the sandbox.
pub fn command(sandbox: &Sandbox) -> Command {
    let mut command = sandbox.command(GOBBA);
    command.arg("--verify-ir").env("TERM", "xterm").env_remove("NO_COLOR");
    command.env("XDG_STATE_HOME", sandbox.path("state"));
    command
}

impl Terminal {
    /// Returns at the first prompt.
    pub fn start(mut command: Command) -> Terminal {
        let size = libc::winsize { ws_row: 50, ws_col: 200, ws_xpixel: 0, ws_ypixel: 0 };
        let (mut ours, mut theirs) = (0, 0);
        // SAFETY: `openpty` gives two new descriptors, and the closure makes only system calls.
        let [line, device] = unsafe {
            assert_eq!(
                libc::openpty(&mut ours, &mut theirs, ptr::null_mut(), ptr::null(), &size),
                0
            );
            command.pre_exec(|| {
                libc::setsid();
                libc::ioctl(0, libc::TIOCSCTTY, 0);
                Ok(())
            });
            // A clone is closed in other tests' children.
            [ours, theirs].map(|descriptor| File::from_raw_fd(descriptor).try_clone().unwrap())
        };
        command
            .stdin(device.try_clone().unwrap())
            .stdout(device.try_clone().unwrap())
            .stderr(device);
        let mut terminal = Terminal { child: command.spawn().unwrap(), line, unread: Vec::new() };
        terminal.wait_for(EDITING_STARTS);
        terminal
    }

    pub fn press(&mut self, keys: impl AsRef<[u8]>) {
        self.line.write_all(keys.as_ref()).unwrap();
    }

    /// All that is written before `text`.
    #[track_caller]
    pub fn wait_for(&mut self, text: &str) -> String {
        loop {
            let found = self.unread.windows(text.len()).position(|part| part == text.as_bytes());
            let so_far =
                String::from_utf8_lossy(&self.unread[..found.unwrap_or(self.unread.len())]);
            if let Some(start) = found {
                let before = so_far.into_owned();
                self.unread.drain(..start + text.len());
                return before;
            }
            let mut request =
                libc::pollfd { fd: self.line.as_raw_fd(), events: libc::POLLIN, revents: 0 };
            // SAFETY: there is one request.
            let is_ready = unsafe { libc::poll(&mut request, 1, PATIENCE_MILLISECONDS) } == 1;
            let mut bytes = [0; 4096];
            let count = if is_ready { self.line.read(&mut bytes).unwrap_or(0) } else { 0 };
            assert!(count > 0, "expected {text:?} after {so_far:?}");
            self.unread.extend(&bytes[..count]);
        }
    }

    /// Types and presses Enter, and returns once the input has been taken.
    #[track_caller]
    pub fn submit(&mut self, keys: &str) {
        self.press(keys.replace('\n', "\r") + "\r");
        self.wait_for(EDITING_ENDS);
    }

    /// What is written before the next prompt, colours included.
    #[track_caller]
    pub fn raw_reply(&mut self) -> String {
        self.wait_for(EDITING_STARTS).replace('\r', "").trim().into()
    }

    #[track_caller]
    pub fn reply(&mut self) -> String {
        let raw = self.raw_reply();
        let mut parts = raw.split('\x1b');
        let first = parts.next().unwrap_or_default().to_owned();
        parts.fold(first, |text, part| text + part.split_once('m').unwrap().1)
    }

    #[track_caller]
    pub fn enter(&mut self, keys: &str) -> String {
        self.submit(keys);
        self.reply()
    }

    pub fn exit_status(mut self) -> Option<i32> {
        self.child.wait().unwrap().code()
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
