//! `report`.

use sipm_harness::Report;

use crate::failure::Failure;
use crate::output;

/// Says where the report is, and what it left out.
pub(crate) fn announce(report: &Report, print_verdicts: bool) -> Result<(), Failure> {
    for warning in &report.warnings {
        output::note(&format!("warning: {warning}"));
    }
    output::note(&format!("the report is {}", report.page.display()));
    if print_verdicts { output::result(&format!("\n{}", report.verdicts)) } else { Ok(()) }
}
