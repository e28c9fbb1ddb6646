//! The library's warnings, on their way to the user.

use opasyn::Warning;

use crate::exit::Flags;
use crate::output;

/// Writes `warning` to stderr.
pub fn report(warning: Warning) {
    output::warn(warning.text(&Flags));
}
