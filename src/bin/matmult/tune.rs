//! `matmult tune`, and the profile that the other commands load.

use std::io::ErrorKind;
use std::path::PathBuf;

use clap::Args;
use etcetera::BaseStrategy;
use matmult::measure::Profile;
use matmult::{Error, Multiplier};

use crate::failure::{Failure, Outcome};
use crate::terminal;

#[derive(Args)]
pub struct Arguments {
    /// Replace a profile that is damaged, from a newer release or for another CPU
    #[arg(long)]
    force: bool,
}

/// An empty `MATMULT_PROFILE` means none.
fn path() -> Option<PathBuf> {
    match std::env::var_os("MATMULT_PROFILE") {
        Some(path) => Some(path).filter(|path| !path.is_empty()).map(PathBuf::from),
        None => Some(
            etcetera::base_strategy::choose_native_strategy()
                .ok()?
                .config_dir()
                .join("matmult")
                .join("profile.json"),
        ),
    }
}

fn stored() -> matmult::Result<Option<Profile>> {
    match path().map(Profile::load).transpose() {
        Err(Error::Io { kind: ErrorKind::NotFound | ErrorKind::NotADirectory, .. }) => Ok(None),
        outcome => outcome,
    }
}

/// One that cannot be used is worth a note, and no more.
pub fn profile() -> Option<Profile> {
    stored().unwrap_or_else(|error| {
        terminal::note(format_args!(
            "note: {error}; planning without a profile. `matmult tune --force` replaces it"
        ));
        None
    })
}

pub fn run(arguments: &Arguments, json: bool) -> Outcome {
    let path = path().ok_or(Failure::Refused(
        "there is no place for the profile; set MATMULT_PROFILE to a file's path".to_owned(),
    ))?;
    let older = match stored() {
        Err(error) if !arguments.force => {
            return Err(Failure::Refused(format!("{error}; --force replaces it")));
        }
        outcome => outcome.unwrap_or_default(),
    };
    path.parent().into_iter().try_for_each(crate::delivery::create_folder)?;
    let profile =
        older.into_iter().fold(Multiplier::new()?.tune(|line| terminal::note(line))?, Profile::keeping);
    profile.save(&path)?;
    terminal::note(format_args!("saved {}", path.display()));
    if json { terminal::print(profile.to_json().trim_end()) } else { Ok(()) }
}
