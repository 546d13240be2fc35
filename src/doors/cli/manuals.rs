//! Writes the manual pages and the shell completions, for a package.

use std::fs;
use std::path::Path;

use clap::CommandFactory;
use clap_complete::Shell;

use super::{Cli, Outcome};
use crate::process::failure::Cannot;

pub fn write(folder: &Path) -> Outcome {
    let write = || {
        fs::create_dir_all(folder)?;
        clap_mangen::generate_to(Cli::command().disable_help_subcommand(true), folder)?;
        [Shell::Bash, Shell::Fish, Shell::Zsh].into_iter().try_for_each(|shell| {
            clap_complete::generate_to(shell, &mut Cli::command(), "tillroll", folder).map(drop)
        })
    };
    write().cannot(format_args!("write to {}", folder.display()))
}
