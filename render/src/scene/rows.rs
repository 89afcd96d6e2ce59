//! The contents of a buffer, before a shader has said how they are stored.

use super::{Numbers, Packing, Shared};
use crate::Error;

/// Vertices, or the items of a list.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Rows {
    /// The bits of each number.
    numbers: Shared<Vec<u64>>,
    /// How many rows there are, unless Tesel's types have already matched them to the shader.
    pub count: Option<usize>,
}

impl Rows {
    pub fn of(rows: impl IntoIterator<Item: Numbers>) -> Self {
        let (mut numbers, mut count) = (Vec::new(), 0);
        for row in rows {
            row.append_to(&mut numbers);
            count += 1;
        }
        Self { count: Some(count), ..Self::flat(&numbers) }
    }

    pub fn flat(numbers: &[f64]) -> Self {
        Self { numbers: Shared::new(bytemuck::cast_slice(numbers).to_vec()), count: None }
    }

    pub fn has_clones(&self) -> bool {
        self.numbers.has_clones()
    }

    /// Appends the rows to `words`, and says how many there are.
    pub fn pack(&self, packing: &Packing, row: &str, words: &mut Vec<u32>) -> Result<usize, Error> {
        let (total, width) = (self.numbers.len(), packing.width);
        let count = self.count.unwrap_or(total.checked_div(width).unwrap_or(0));
        if count * width != total {
            let message = format!("a shader takes {width} numbers for each {row}, but gets {total} for {count}");
            return Err(Error::Scene(message));
        }
        let numbers: &[f64] = bytemuck::cast_slice(&self.numbers);
        numbers.chunks(width.max(1)).for_each(|row| packing.pack(row, words));
        Ok(count)
    }
}
