//! `init`: examples to start from.

use super::console;
use super::examples::EXAMPLES;
use super::job::Job;
use crate::error::{Error, Result};
use crate::formats::atomic;
use clap::builder::PossibleValuesParser;
use std::path::Path;

/// Write a commented case that runs at once, or list them
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  vemag-mpi init\n  vemag-mpi init actuator && vemag-mpi actuator.toml"
)]
pub struct Arguments {
    /// The example to write into the current folder
    #[arg(value_parser = PossibleValuesParser::new(EXAMPLES.map(|example| example.name)))]
    example: Option<String>,
}

pub fn run(job: &Job, Arguments { example }: Arguments) -> Result<()> {
    let Some(example) = EXAMPLES.iter().find(|known| Some(known.name) == example.as_deref()) else {
        let list: String = EXAMPLES
            .iter()
            .map(|example| format!("  {:<15}{}\n", example.name, example.about))
            .collect();
        console::print(
            job.comm,
            &format!(
                "`vemag-mpi init EXAMPLE` writes one of these into the current folder:\n{list}"
            ),
        );
        return Ok(());
    };
    let (name, case) = (example.name, format!("{}.toml", example.name));
    let files = [&[(&case[..], example.case)], example.files].concat();
    job.comm.on_root(|| {
        let is_taken = |(file, text): &&(&str, &str)| {
            Path::new(file).exists() && !std::fs::read(file).is_ok_and(|old| old == text.as_bytes())
        };
        if let Some((file, _)) = files.iter().find(is_taken) {
            return Err(Error::case("the example would overwrite a file")
                .at(file)
                .remedy("rename it, or use another folder"));
        }
        files.iter().try_for_each(|(file, text)| {
            atomic::write(Path::new(file), |out| out.write_all(text.as_bytes()))
        })
    })?;
    let names: Vec<&str> = files.iter().map(|(file, _)| *file).collect();
    job.say(&format!(
        "wrote {}. Next:\n  vemag-mpi {case}\n  vemag-mpi report {name}.vtkhdf",
        names.join(" and ")
    ));
    Ok(())
}
