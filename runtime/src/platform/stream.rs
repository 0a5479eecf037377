//! Unbuffered writes to the standard streams, with every failure reported.

use std::io;

#[derive(Clone, Copy)]
pub(crate) enum Stream {
    Output = 1,
    Error = 2,
}

impl Stream {
    /// Takes no lock and allocates nothing, so a signal handler may call it.
    pub(crate) fn write_all(self, mut bytes: &[u8]) -> io::Result<()> {
        while !bytes.is_empty() {
            // SAFETY: the pointer and the length are those of a slice.
            let written = unsafe { libc::write(self as i32, bytes.as_ptr().cast(), bytes.len()) };
            if written >= 0 {
                bytes = &bytes[written as usize..];
                continue;
            }
            let error = io::Error::last_os_error();
            match error.raw_os_error() {
                Some(libc::EINTR) => {}
                Some(libc::EAGAIN) => self.wait_for_room(),
                _ => return Err(error),
            }
        }
        Ok(())
    }

    /// Another program that shares the stream may have made it non-blocking.
    fn wait_for_room(self) {
        let mut request = libc::pollfd { fd: self as i32, events: libc::POLLOUT, revents: 0 };
        // SAFETY: there is one request.
        unsafe { libc::poll(&mut request, 1, -1) };
    }
}

impl std::fmt::Write for Stream {
    fn write_str(&mut self, text: &str) -> std::fmt::Result {
        self.write_all(text.as_bytes()).map_err(|_| std::fmt::Error)
    }
}

/// Whether a read of standard input would return at once.
pub(crate) fn input_is_ready() -> bool {
    let mut request = libc::pollfd { fd: libc::STDIN_FILENO, events: libc::POLLIN, revents: 0 };
    // SAFETY: there is one request.
    unsafe { libc::poll(&mut request, 1, 0) != 0 }
}

pub(crate) fn output_is_terminal() -> bool {
    io::IsTerminal::is_terminal(&io::stdout())
}
