//! A band of rows, split into a plane for each channel: what the encoder and the decoder both work on.

use bytemuck::Zeroable;
use recip_kernels::Kernel;
use recip_kernels::signal::{BAND_ROWS, Band, Direction, PixelFormat, ROWS_ABOVE, WEIGHT_SHIFT, mix, row_pitch};

use super::{Header, Pixels, Plane, TILE_ROWS};

/// Each plane holds the [`ROWS_ABOVE`] rows before the band, then the band in whole tiles.
pub(crate) struct Planes<'a, F: Pixels = PixelFormat> {
    kernel: Kernel,
    pub(super) header: &'a Header<F>,
    values: &'a mut [F::Value],
    /// The values from one row to the next, and from one plane to the next.
    pub(crate) pitch: usize,
    stride: usize,
}

/// The bands of a block: the offset of each one's first byte among the whole pixels, and its number of rows.
pub(crate) fn bands<F: Pixels>(header: &Header<F>) -> impl Iterator<Item = (usize, usize)> {
    (0..header.rows()).step_by(BAND_ROWS).map(|row| (row * header.row_len(), BAND_ROWS.min(header.rows() - row)))
}

impl<'a, F: Pixels> Planes<'a, F> {
    /// The values that the planes of a block take.
    pub(crate) fn len(header: &Header<F>) -> usize {
        let rows = ROWS_ABOVE + BAND_ROWS.min(header.rows().next_multiple_of(TILE_ROWS));
        header.format.channels() * rows * row_pitch(header.width)
    }

    /// `values` must be [`Planes::len`] long.
    pub(crate) fn new(kernel: Kernel, header: &'a Header<F>, values: &'a mut [F::Value]) -> Self {
        Self { kernel, header, pitch: row_pitch(header.width), stride: values.len() / header.format.channels(), values }
    }

    pub(crate) fn plane(&mut self, i: usize) -> &mut [F::Value] {
        &mut self.values[i * self.stride..][..self.stride]
    }

    /// Plane `i` from the band's row `y` on.
    pub(crate) fn rows_from(&mut self, i: usize, y: usize) -> &mut [F::Value] {
        let start = (ROWS_ABOVE + y) * self.pitch;
        &mut self.plane(i)[start..]
    }

    /// The length of the part of a row of `len` bytes that lies before the seam, and the column that it goes to.
    fn before_seam(&self, len: usize) -> (usize, usize) {
        (len.min(self.header.seam * self.header.format.size()), self.header.width - self.header.seam)
    }

    /// Fills row `y`, counted from the first of those above the band. The pixels that `bytes` lacks repeat the row above.
    fn split_row(&mut self, format: F, y: usize, bytes: &[u8]) {
        let row = y * self.pitch;
        if bytes.len() < self.header.row_len() {
            self.values.chunks_exact_mut(self.stride).for_each(|plane| plane.copy_within(row - self.pitch..row, row));
        }
        let (len, column) = self.before_seam(bytes.len());
        format.split(self.kernel, &bytes[len..], &mut self.values[row..], self.stride);
        if len > 0 {
            format.split(self.kernel, &bytes[..len], &mut self.values[row + column..], self.stride);
        }
    }

    /// Fills the rows above the first band from the bytes `before` the first pixel.
    pub(crate) fn start(&mut self, before: &[u8]) {
        let (mut rows, pitch) = (before.rchunks_exact(self.header.row_len()), self.pitch);
        for y in (0..ROWS_ABOVE).rev() {
            match rows.next() {
                Some(bytes) => self.split_row(self.header.format, y, bytes),
                None => self
                    .values
                    .chunks_exact_mut(self.stride)
                    .for_each(|plane| plane[y * pitch..][..pitch].fill(Zeroable::zeroed())),
            }
        }
    }

    /// Makes the last rows of a full band the rows above the next.
    pub(crate) fn advance(&mut self) {
        let from = BAND_ROWS * self.pitch;
        self.header.coded().for_each(|i| self.plane(i).copy_within(from.., 0));
    }

    /// Fills the band from the start of `bytes`.
    pub(crate) fn split(&mut self, format: F, bytes: &[u8]) {
        for (y, row) in bytes.chunks(self.header.row_len()).take(BAND_ROWS).enumerate() {
            self.split_row(format, ROWS_ABOVE + y, row);
        }
    }

    /// Writes the band to the start of `bytes`.
    pub(crate) fn merge(&self, format: F, bytes: &mut [u8]) {
        for (y, row) in bytes.chunks_mut(self.header.row_len()).take(BAND_ROWS).enumerate() {
            let (values, (len, column)) = (&self.values[(ROWS_ABOVE + y) * self.pitch..], self.before_seam(row.len()));
            if len > 0 {
                format.merge(self.kernel, &values[column..], self.stride, &mut row[..len]);
            }
            format.merge(self.kernel, values, self.stride, &mut row[len..]);
        }
    }

    /// The first `rows` rows of the band in plane `i`, and in the plane before it if there is one.
    pub(super) fn with_previous(&mut self, i: usize, rows: usize) -> (&mut [F::Value], Option<&[F::Value]>) {
        let (band, stride) = (ROWS_ABOVE * self.pitch..(ROWS_ABOVE + rows) * self.pitch, self.stride);
        let (before, plane) = self.values.split_at_mut(i * stride);
        (&mut plane[band.clone()], before.rchunks(stride).next().map(|previous| &previous[band]))
    }
}

impl Planes<'_> {
    pub(crate) fn fill_constants(&mut self) {
        for (plane, values) in self.header.planes.iter().zip(self.values.chunks_exact_mut(self.stride)) {
            if let &Plane::Constant(value) = plane {
                values.fill(value);
            }
        }
    }

    /// Turns the prediction errors of `band` into residuals, or back.
    pub(crate) fn mix(&mut self, direction: Direction, band: Band) {
        let rows = ROWS_ABOVE * self.pitch..(ROWS_ABOVE + band.rows) * self.pitch;
        let mut mixed = self.header.predicted().filter(|(.., weights)| *weights != [0; 2]);
        // Either way, a plane is mixed while those before it hold errors.
        while let Some((i, _, weights)) = if direction == Direction::Inverse { mixed.next() } else { mixed.next_back() }
        {
            let (before, plane) = self.values.split_at_mut(i * self.stride);
            let mut sources = self
                .header
                .predicted()
                .filter(|&(k, ..)| k < i)
                .map(|(k, ..)| &before[k * self.stride..][rows.clone()]);
            let first = sources.next().unwrap_or_default();
            let weights = weights.map(|weight| i16::from(weight) << WEIGHT_SHIFT);
            let sources = [(first, weights[0]), (sources.next_back().unwrap_or(first), weights[1])];
            mix(self.kernel, direction, band.wide, &mut plane[rows.clone()], sources);
        }
    }
}
