//! How the checker's work grows with a program, and how long a hostile one can hold it. Measured inside one process.

use tenon_lang::Source;
use tenon_lang::imports::{NoFiles, check_program};
use tenon_lang::types::Relations;

use crate::measure::{median, timed};
use crate::table::{Figure, alone, compared};
use crate::type_programs::{GROWING, HOSTILE};

const USUAL_SIZE: usize = 500;

/// From the text to the checked term.
fn time_to_accept(text: &str) -> Figure {
    let source = Source::new("large.tn", text);
    let check = || {
        if let Err(error) = check_program(&source, &mut NoFiles) {
            panic!("{}", error.diagnostics()[0].summary());
        }
    };
    Figure::Time(median((0..3).map(|_| timed(check)).collect()))
}

/// It must be the budget of steps that stops the checker, and not some other error.
fn time_to_refuse(text: &str) -> Figure {
    let source = Source::new("hostile.tn", text);
    let exhausted = Relations::exhausted_message();
    Figure::Time(timed(|| {
        let error = check_program(&source, &mut NoFiles).err().unwrap();
        let mut errors = error.diagnostics().iter();
        assert!(errors.any(|one| one.summary().contains(&exhausted)));
    }))
}

pub fn run() {
    let size = 10 * USUAL_SIZE;
    for (work, unit, program) in GROWING {
        let large = time_to_accept(&program(size));
        let usual = time_to_accept(&program(USUAL_SIZE));
        let work = format!("{work}: {size} {unit}");
        compared(&work, large, "a tenth", Some(usual), "about 10");
    }

    for (work, program) in HOSTILE {
        let work = format!("Refuse {work}, by the budget of steps");
        alone(&work, time_to_refuse(&program()), "< 2 s");
    }
}
