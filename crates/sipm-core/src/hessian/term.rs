use std::sync::Arc;

use sipm_linalg::vector::{add_scaled, dot};
use sipm_linalg::{Dense, SparseRows, mirror_lower, view};

use crate::Error;

/// A dense matrix `Q`, or a factored one `FᵀF`, over some of the variables.
#[derive(Debug, Clone)]
pub(crate) struct Term {
    /// Rising.
    pub(crate) coordinates: Vec<usize>,
    /// The column of `Q` or of `F` for each coordinate.
    pub(crate) values: Arc<Vec<f64>>,
    /// The number of rows of `F`. `None` for a dense matrix.
    pub(crate) rank: Option<usize>,
    pub(crate) weight: f64,
    /// Without the weight.
    diagonal: Arc<Vec<f64>>,
}

impl Term {
    pub(crate) fn dense(coordinates: Vec<usize>, matrix: Vec<f64>) -> Self {
        Self::new(coordinates, matrix, None)
    }

    pub(super) fn new(coordinates: Vec<usize>, values: Vec<f64>, rank: Option<usize>) -> Self {
        let columns = values.chunks(rank.unwrap_or(coordinates.len()).max(1)).enumerate();
        let entries =
            columns.map(|(place, it)| if rank.is_some() { dot(it, it) } else { it[place] });
        let diagonal = Arc::new(entries.collect());
        Self { coordinates, values: Arc::new(values), rank, weight: 1.0, diagonal }
    }

    pub(super) fn of_rows(dimension: usize, rows: &[f64]) -> Self {
        let columns = (0..dimension).flat_map(|first| rows[first..].iter().step_by(dimension));
        let mut values = Vec::with_capacity(rows.len());
        values.extend(columns);
        Self::new((0..dimension).collect(), values, Some(rows.len() / dimension))
    }

    fn height(&self) -> usize {
        self.rank.unwrap_or(self.coordinates.len())
    }

    /// Each coordinate with its column.
    pub(crate) fn columns(&self) -> impl Iterator<Item = (usize, &[f64])> {
        self.coordinates.iter().copied().zip(self.values.chunks(self.height().max(1)))
    }

    pub(super) fn add_diagonal(&self, sum: &mut [f64]) {
        let entries = self.coordinates.iter().zip(self.diagonal.iter());
        entries.for_each(|(&coordinate, entry)| sum[coordinate] += self.weight * entry);
    }

    pub(super) fn add_product(&self, v: &[f64], sum: &mut [f64]) {
        let inner = match self.rank {
            None => self.coordinates.iter().map(|&coordinate| v[coordinate]).collect(),
            Some(rank) => {
                let mut image = vec![0.0; rank];
                let used = self.columns().filter(|&(at, _)| v[at] != 0.0);
                used.for_each(|(at, column)| add_scaled(&mut image, v[at], column));
                image
            }
        };
        if inner.iter().any(|&entry| entry != 0.0) {
            self.columns().for_each(|(at, column)| sum[at] += self.weight * dot(column, &inner));
        }
    }

    /// Adds the entries among the variables that have a place to a whole matrix.
    pub(super) fn add_submatrix(
        &self,
        places: &[Option<usize>],
        (sum, order): (&mut [f64], usize),
    ) {
        let chosen =
            self.coordinates.iter().enumerate().filter_map(|(own, &at)| Some((own, places[at]?)));
        let mut chosen: Vec<_> = chosen.collect();
        let mut term = self.clone();
        if let Some(rank) = self.rank {
            let mut values = Vec::with_capacity(rank * chosen.len());
            chosen
                .iter()
                .for_each(|it| values.extend_from_slice(&self.values[it.0 * rank..][..rank]));
            let coordinates = chosen.iter().map(|it| it.1).collect();
            term = Self::new(coordinates, values, self.rank).multiplied(rank);
            chosen.iter_mut().enumerate().for_each(|(own, it)| it.0 = own);
        }
        for &(own, place) in &chosen {
            let (column, out) = (&term.values[own * term.height()..], &mut sum[place * order..]);
            chosen.iter().for_each(|&(own, place)| out[place] += self.weight * column[own]);
        }
    }

    /// `MᵀQM`, or the factor `FM`.
    pub(super) fn through(&self, map: &SparseRows) -> Result<Self, Error> {
        if let Some(term) = self.renumbered(map) {
            return Ok(term.multiplied_if_tall());
        }
        let mut own_rows = SparseRows::empty(map.columns());
        self.coordinates.iter().for_each(|&row| own_rows.push_row(map.row(row).iter().copied()));
        let sources = own_rows.transposed();
        let coordinates: Vec<_> =
            (0..sources.rows()).filter(|&column| !sources.row(column).is_empty()).collect();
        let size = coordinates.len().saturating_mul(self.rank.unwrap_or(coordinates.len()));
        Error::require_memory(size.saturating_mul(size_of::<f64>()))?;
        let (mut values, mut mixed) = (Vec::with_capacity(size), vec![0.0; self.height()]);
        // Most coordinates have one source, so the first of each has a loop without branches.
        let leading: Vec<_> = coordinates.iter().map(|&at| sources.row(at)[0]).collect();
        let rest = |(row, &at)| sources.row(at)[1..].iter().map(move |it| (row, it.0, it.1));
        let others: Vec<_> = coordinates.iter().enumerate().flat_map(rest).collect();
        for &coordinate in &coordinates {
            mixed.fill(0.0);
            for &(place, factor) in sources.row(coordinate) {
                add_scaled(&mut mixed, factor, &self.values[place * self.height()..]);
            }
            match self.rank {
                Some(_) => values.extend_from_slice(&mixed),
                None => {
                    let first = values.len();
                    values.extend(leading.iter().map(|&(place, factor)| factor * mixed[place]));
                    others.iter().for_each(|&(row, place, factor)| {
                        values[first + row] += factor * mixed[place]
                    });
                }
            }
        }
        Ok(Self { weight: self.weight, ..Self::new(coordinates, values, self.rank) }
            .multiplied_if_tall())
    }

    /// Where the map only renumbers the variables and scales all alike, the values are shared.
    fn renumbered(&self, map: &SparseRows) -> Option<Self> {
        const ROUNDING: f64 = 4.0 * f64::EPSILON;
        let factor = map.row(*self.coordinates.first()?).first()?.1;
        let coordinates = self.coordinates.iter().map(|&row| match map.row(row) {
            &[(at, own)] if (own - factor).abs() <= ROUNDING * factor.abs() => Some(at),
            _ => None,
        });
        let (coordinates, weight) =
            (coordinates.collect::<Option<Vec<_>>>()?, self.weight * factor * factor);
        (coordinates.is_sorted_by(|a, b| a < b) && weight.is_normal()).then(|| Self {
            coordinates,
            weight,
            ..self.clone()
        })
    }

    /// A factor with more rows than columns is larger than its product, and slower to factor.
    fn multiplied_if_tall(self) -> Self {
        let order = self.coordinates.len();
        match self.rank {
            Some(rank) if order > 0 && rank >= order => self.multiplied(rank),
            _ => self,
        }
    }

    fn multiplied(self, rank: usize) -> Self {
        let order = self.coordinates.len();
        let (factor, mut matrix) = (view(&self.values, rank, order), vec![0.0; order * order]);
        Dense::default().lower_product(&mut matrix, factor.transpose(), factor);
        mirror_lower(&mut matrix, order);
        Self { weight: self.weight, ..Self::dense(self.coordinates, matrix) }
    }
}
