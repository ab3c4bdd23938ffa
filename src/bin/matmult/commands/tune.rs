//! `matmult tune`: measures this machine and saves the tuning profile.

use clap::Args;
use matmult::Multiplier;

use crate::args::profile;
use crate::output::{Result, bail, create_folder, terminal};

#[derive(Args)]
pub struct Arguments {
    /// Replace a profile that is damaged, from a newer release or for another CPU
    #[arg(long)]
    force: bool,
}

pub fn run(arguments: &Arguments, json: bool) -> Result {
    let Some(path) = profile::path() else {
        bail!("there is no place for the profile; set MATMULT_PROFILE to a file's path");
    };
    let previous = match profile::load() {
        Err(error) if !arguments.force => bail!("{error}; --force replaces it"),
        result => result.unwrap_or_default(),
    };
    if let Some(folder) = path.parent() {
        create_folder(folder)?;
    }
    let mut profile = Multiplier::new()?.tune(|line| terminal::eprintln(line))?;
    if let Some(previous) = previous {
        profile = profile.keeping(previous);
    }
    profile.save(&path)?;
    terminal::eprintln(format_args!("saved {}", path.display()));
    if json { terminal::println(profile.to_json().trim_end()) } else { Ok(()) }
}
