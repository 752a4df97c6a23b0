//! `tenon run`.

use std::path::{Path, PathBuf};

use tenon_engine::LocalRun;
use tenon_engine::job::Job;
use tenon_engine::local::{Observer, Offer};
use tenon_engine::vm::Machine;
use tenon_lang::text::{one_line, printable};
use tenon_lang::{Component, JobOptions, Verdict};

use crate::files;
use crate::flags::{self, JobFlags};
use crate::output::{self, Done, Format, note, say};

#[derive(clap::Args)]
pub struct Arguments {
    /// The program; - is standard input
    file: PathBuf,
    #[command(flatten)]
    surroundings: Surroundings,
    #[command(flatten)]
    job: JobFlags,
}

/// What waits for a local run.
#[derive(clap::Args)]
pub struct Surroundings {
    /// A component for the job's own queue, or for QUEUE; offers queue in the order given
    #[arg(long, value_name = "[QUEUE=]FILE", value_parser = offer)]
    offer: Vec<(Option<String>, PathBuf)>,
    /// The next version of NAME in the catalog
    #[arg(long, value_name = "NAME=FILE", value_parser = named_file)]
    publish: Vec<(String, PathBuf)>,
}

fn named_file(text: &str) -> Result<(String, PathBuf), String> {
    let (name, file) = text.split_once('=').ok_or("expected NAME=FILE")?;
    Ok((flags::name(name)?, file.into()))
}

/// A file whose own name has a `=` is taken for the file that it is.
fn offer(text: &str) -> Result<(Option<String>, PathBuf), String> {
    if !text.contains('=') || Path::new(text).exists() {
        return Ok((None, text.into()));
    }
    named_file(text).map(|(queue, file)| (Some(queue), file))
}

impl Surroundings {
    /// Checks `program`, if there is one, and all the components.
    pub fn load(
        &self,
        program: Option<&Path>,
        options: JobOptions,
    ) -> anyhow::Result<(Option<Component>, LocalRun)> {
        let others = self.offer.iter().map(|(_, file)| file).chain(self.publish.iter().map(|(_, file)| file));
        let mut components =
            files::components(program.into_iter().chain(others.map(PathBuf::as_path)))?.into_iter();
        let (program, mut local) = (program.and_then(|_| components.next()), LocalRun::new(options));
        for ((queue, _), component) in self.offer.iter().zip(&mut components) {
            match queue {
                Some(queue) => local.offer_to(queue, component),
                None => local.offer(component),
            }
        }
        self.publish.iter().zip(components).for_each(|((name, _), component)| local.publish(name, component));
        Ok((program, local))
    }
}

pub fn run(arguments: Arguments, format: Format) -> Done {
    let (program, mut local) =
        arguments.surroundings.load(Some(&arguments.file), arguments.job.settings().options())?;
    let Some(program) = &program else { return Ok(2) };
    Ok(match format {
        Format::Json => output::report(&local.run(program), format),
        Format::Text => output::outcome(&local.observe::<Machine>(program, &mut Narrator)),
    })
}

/// Prints lines as they come, and the verdicts that are worth a remark.
pub struct Narrator;

impl<E> Observer<E> for Narrator {
    fn printed(&mut self, line: String) {
        say(printable(&line));
    }

    fn judged(&mut self, _: &Job<E>, offer: &Offer, verdict: Verdict) {
        if verdict != (Verdict::Accepted { hidden: Vec::new() }) {
            note(one_line(&format!("{}: {verdict}", offer.label)));
            verdict
                .problems()
                .iter()
                .filter(|it| !it.message.is_empty())
                .for_each(|it| note(one_line(&format!("  {it}"))));
        }
    }
}
