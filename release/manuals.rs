//! Writes the commands' manual pages and shell completions below the `share` folder that it is given.

use std::path::Path;
use std::{env, fs, io};

use clap_complete::Shell;
use gobba::commands::{self, help};

fn main() -> io::Result<()> {
    let share = env::args_os().nth(1).ok_or_else(|| io::Error::other("name a folder"))?;
    let write = |name: String, content: &[u8]| {
        let path = Path::new(&share).join(name);
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        fs::write(path, content)
    };
    for mut command in [commands::gobba::command(), commands::gobbac::command()] {
        let name = command.get_name().to_owned();
        write(format!("man/man1/{name}.1"), help::manual_page(command.clone())?.as_bytes())?;
        for (shell, path) in [
            (Shell::Bash, format!("bash-completion/completions/{name}")),
            (Shell::Fish, format!("fish/vendor_completions.d/{name}.fish")),
            (Shell::Zsh, format!("zsh/site-functions/_{name}")),
        ] {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut command, &name, &mut script);
            write(path, &script)?;
        }
    }
    Ok(())
}
