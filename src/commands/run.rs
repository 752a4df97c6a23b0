//! `tenon run`.

use std::io::Write;
use std::path::{Path, PathBuf};

use tenon_engine::job::{Engine, Job};
use tenon_engine::local::LocalRun;
use tenon_engine::local::{Observer, Offer};
use tenon_engine::step::Reducer;
use tenon_engine::vm::Machine;
use tenon_lang::Component;
use tenon_lang::options::JobOptions;
use tenon_lang::text::{one_line, printable};
use tenon_lang::verdict::Verdict;

use crate::files;
use crate::flags::{self, JobFlags};
use crate::output::{self, Done, Format, note, say};
use crate::trace::{self, Detail, Tracer};

#[derive(clap::Args)]
pub struct Arguments {
    /// The program; - is standard input
    file: PathBuf,
    /// The bytecode machine, or the small-step reducer [default: vm]
    #[arg(long)]
    engine: Option<EngineChoice>,
    /// Show each step of the reducer; =modules folds the steps of the core language
    #[arg(long, value_name = "all|modules", num_args = 0..=1, require_equals = true, default_missing_value = "all", hide_possible_values = true)]
    trace: Option<Detail>,
    #[command(flatten)]
    surroundings: Surroundings,
    #[command(flatten)]
    job: JobFlags,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum EngineChoice {
    Vm,
    Step,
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
        let others = self
            .offer
            .iter()
            .map(|(_, file)| file)
            .chain(self.publish.iter().map(|(_, file)| file));
        let mut components =
            files::components(program.into_iter().chain(others.map(PathBuf::as_path)))?.into_iter();
        let (program, mut local) = (
            program.and_then(|_| components.next()),
            LocalRun::new(options),
        );
        for ((queue, _), component) in self.offer.iter().zip(&mut components) {
            match queue {
                Some(queue) => local.offer_to(queue, component),
                None => local.offer(component),
            }
        }
        self.publish
            .iter()
            .zip(components)
            .for_each(|((name, _), component)| local.publish(name, component));
        Ok((program, local))
    }
}

pub fn run(arguments: Arguments, format: Format) -> Done {
    let (program, mut local) = arguments
        .surroundings
        .load(Some(&arguments.file), arguments.job.settings().options())?;
    let Some(program) = &program else {
        return Ok(2);
    };
    Ok(match (arguments.trace, arguments.engine, format) {
        (Some(_), Some(EngineChoice::Vm), _) => {
            note("error: only the reducer can trace; leave out `--engine vm`");
            2
        }
        (Some(detail), _, Format::Text) => output::outcome(&local.observe(
            program,
            &mut Tracer::new(detail, output::width(), output::stdout_has_colour(), say),
        )),
        (Some(detail), _, Format::Json) => {
            let report = trace::stream_json(&mut local, program, detail, |text| {
                output::written(write!(std::io::stdout(), "{}", output::safe_json(text)))
            });
            say("");
            tenon_deploy::exit::status(&report)
        }
        (None, Some(EngineChoice::Step), _) => run_on::<Reducer>(&mut local, program, format),
        (None, ..) => run_on::<Machine>(&mut local, program, format),
    })
}

fn run_on<E: Engine>(local: &mut LocalRun, program: &Component, format: Format) -> u8 {
    match format {
        Format::Json => output::report(&local.run_on::<E>(program), format),
        Format::Text => output::outcome(&local.observe::<E>(program, &mut Narrator)),
    }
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
