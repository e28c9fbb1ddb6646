//! The library's warnings on their way to the user: to stderr as they arise, and again with the
//! verdict.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

use opasyn::Warning;
use serde_json::{Value, json};

use crate::exit::{Failure, Flags};
use crate::output;

static REPORTED: Mutex<Vec<Warning>> = Mutex::new(Vec::new());
static STRICT: AtomicBool = AtomicBool::new(false);

/// Writes `warning` to stderr, and keeps it for the verdict.
pub fn report(warning: Warning) {
    output::warn(warning.text(&Flags));
    reported().push(warning);
}

/// Makes [`enforce`] bite.
pub fn be_strict() {
    STRICT.store(true, Relaxed);
}

/// Under `--strict`, fails if a warning so far casts doubt on the verdict. A command calls this
/// before long work, and before it writes or prints anything.
pub fn enforce() -> Result<(), Failure> {
    if STRICT.load(Relaxed) {
        opasyn::refuse_doubt(&reported())?;
    }
    Ok(())
}

/// The text of each warning that casts doubt.
pub fn doubts() -> Vec<String> {
    reported().iter().filter(|it| it.casts_doubt()).map(|it| it.text(&Flags)).collect()
}

/// The lines that go below a verdict.
pub fn cautions() -> Vec<String> {
    doubts().iter().map(|text| format!("Caution: {text}.")).collect()
}

/// Whether a warning has said that the supervisor allows nothing, which makes its cost plain.
pub fn allows_nothing() -> bool {
    let says_so =
        |it: &_| matches!(it, Warning::AllowsNothing | Warning::SpecificationAllowsNothing(_));
    reported().iter().any(says_so)
}

/// The value of the key `warnings`.
pub fn json() -> Value {
    let object = |it: &Warning| json!({"code": it.code(), "message": it.text(&Flags), "casts_doubt": it.casts_doubt()});
    reported().iter().map(object).collect()
}

fn reported() -> MutexGuard<'static, Vec<Warning>> {
    REPORTED.lock().unwrap_or_else(PoisonError::into_inner)
}
