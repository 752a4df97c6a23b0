//! Compiling a source together with its libraries.

use tenon_lang::imports::{Loader, check_program};
use tenon_lang::{Component, Source, StaticError};

use super::diagnostic::Diagnostic;

/// Parses and checks a source that may import libraries.
///
/// `read` gives a library's text, or says why there is none. It is asked once for each name, which
/// is the path of the `import` from the folder in its importer's name. It decides what may be read:
/// a path can be absolute, or start with `..`.
///
/// ```
/// use tenon_engine::embed::{Options, Runner, Source, compile};
///
/// let text = r#"import "tax.tn" in case tax 200 of n -> n | _ -> 0"#;
/// let compiled = compile(&Source::new("shop/main.tn", text), |name| match name {
///     "shop/tax.tn" => Ok("let tax (price: int) = price / 5".to_owned()),
///     _ => Err("there is no such library".to_owned()),
/// })?;
/// assert_eq!(compiled.warnings()[0].message(), "this arm is never reached");
///
/// let report = Runner::new(Options::new()).run(compiled.component());
/// assert_eq!(report.outcome().value(), Some("40"));
/// # Ok::<(), tenon_engine::embed::StaticError>(())
/// ```
pub fn compile(
    source: &Source,
    read: impl FnMut(&str) -> Result<String, String>,
) -> Result<Compiled, StaticError> {
    let checked = check_program(source, &mut Reader(read))?;
    let warnings = checked.warnings.iter();
    let warnings = warnings.map(|warning| Diagnostic::new(source, &warning.diagnostic()));
    Ok(Compiled {
        warnings: warnings.collect(),
        component: Component::from_checked(source, checked)?,
    })
}

struct Reader<F>(F);

impl<F: FnMut(&str) -> Result<String, String>> Loader for Reader<F> {
    fn read(&mut self, name: &str) -> Result<Vec<u8>, String> {
        self.0(name).map(String::into_bytes)
    }
}

/// What a source without errors comes to.
#[derive(Clone, Debug)]
pub struct Compiled {
    component: Component,
    warnings: Vec<Diagnostic>,
}

impl Compiled {
    /// The program, with what it uses of its libraries.
    pub fn component(&self) -> &Component {
        &self.component
    }

    /// What is legal in the source, but hardly meant. Its libraries are not looked at for these.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }
}
