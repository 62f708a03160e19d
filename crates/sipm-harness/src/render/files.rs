//! An experiment's tables and plots, as files and for a terminal.

use std::path::Path;

use rayon::prelude::*;
use sipm_render::table::Table;

use crate::error::Cause;
use crate::results::folder;
use crate::{Error, Results};

impl Results {
    /// Writes the results, then their tables and plots, into `folder`.
    pub fn save(&self, folder: &Path) -> Result<(), Error> {
        let figures = super::figures(self);
        let store = || {
            self.store(folder)?;
            folder::write(folder, "table.md", self.tables_as(Table::to_markdown))?;
            folder::write(folder, "table.tex", self.tables_as(Table::to_latex))?;
            Ok(Vec::from_iter(figures.iter().map(|(_, it)| it.to_svg().map(String::into_bytes))))
        };
        // The bitmaps take longer than all the rest.
        let draw = || figures.par_iter().map(|(_, it)| it.to_png()).collect::<Vec<_>>();
        let (svgs, pngs): (Result<_, Error>, _) = rayon::join(store, draw);
        for ((stem, _), (svg, png)) in figures.iter().zip(svgs?.into_iter().zip(pngs)) {
            for (ending, bytes) in [("svg", svg), ("png", png)] {
                folder::write_encoded(
                    folder,
                    &format!("{stem}.{ending}"),
                    bytes.map_err(Cause::from),
                )?;
            }
        }
        Ok(())
    }

    /// The tables as plain text, for a terminal.
    pub fn to_text(&self) -> String {
        self.tables_as(Table::to_text)
    }

    /// Each table may be copied by itself from here, so each bears the experiment's title.
    fn tables_as(&self, format: fn(&Table) -> String) -> String {
        let titled = |mut table: Table| {
            let separator = if table.caption.is_empty() { "" } else { ". " };
            table.caption = [super::title(self, None), table.caption].join(separator);
            format(&table)
        };
        super::tables(self).into_iter().map(titled).collect::<Vec<_>>().join("\n")
    }
}
