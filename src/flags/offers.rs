//! The flags that fill the queues and the catalog of a run without a registry.

use std::path::{Path, PathBuf};

use anyhow::Context;
use tenon_engine::local::Runner;
use tenon_lang::Component;
use tenon_lang::options::JobOptions;

use super::values;
use crate::files;

#[derive(clap::Args)]
pub struct OfferFlags {
    /// A component for the job's own queue, or for QUEUE; offers queue in the order given
    #[arg(long, value_name = "[QUEUE=]FILE", value_parser = OfferedFile::parse)]
    offer: Vec<OfferedFile>,
    /// The next version of NAME in the catalog
    #[arg(long, value_name = "NAME=FILE", value_parser = NamedFile::parse)]
    publish: Vec<NamedFile>,
}

impl OfferFlags {
    /// Checks all the components, and gives a runner that holds them.
    pub fn load(&self, options: JobOptions) -> anyhow::Result<Runner> {
        let components = files::components(&self.paths())?;
        Ok(self.runner(components, options))
    }

    /// Also checks `program`, at the same time, so that the errors of all files are shown together.
    pub fn load_with(
        &self,
        program: &Path,
        options: JobOptions,
    ) -> anyhow::Result<(Component, Runner)> {
        let mut paths = self.paths();
        paths.insert(0, program);

        let mut components = files::components(&paths)?.into_iter();
        let program = components.next().context("there is no program")?;
        Ok((program, self.runner(components.collect(), options)))
    }

    fn paths(&self) -> Vec<&Path> {
        let offered = self.offer.iter().map(|offer| offer.file.as_path());
        let published = self.publish.iter().map(|version| version.file.as_path());
        offered.chain(published).collect()
    }

    /// `components` are in the order of [`Self::paths`].
    fn runner(&self, components: Vec<Component>, options: JobOptions) -> Runner {
        let mut runner = Runner::new(options);
        let mut components = components.into_iter();
        for (offer, component) in self.offer.iter().zip(&mut components) {
            match &offer.queue {
                Some(queue) => runner.offer_to(queue, component),
                None => runner.offer(component),
            }
        }
        for (version, component) in self.publish.iter().zip(components) {
            runner.publish(&version.name, component);
        }
        runner
    }
}

#[derive(Clone)]
struct NamedFile {
    name: String,
    file: PathBuf,
}

impl NamedFile {
    fn parse(text: &str) -> Result<NamedFile, String> {
        let (name, file) = text.split_once('=').ok_or("expected NAME=FILE")?;
        Ok(NamedFile {
            name: values::name(name)?,
            file: file.into(),
        })
    }
}

#[derive(Clone)]
struct OfferedFile {
    /// `None` for the job's own.
    queue: Option<String>,
    file: PathBuf,
}

impl OfferedFile {
    fn parse(text: &str) -> Result<OfferedFile, String> {
        // A file whose own name has a `=` is taken for the file that it is.
        if !text.contains('=') || Path::new(text).exists() {
            let file = text.into();
            return Ok(OfferedFile { queue: None, file });
        }

        let NamedFile { name, file } = NamedFile::parse(text)?;
        let queue = Some(name);
        Ok(OfferedFile { queue, file })
    }
}
