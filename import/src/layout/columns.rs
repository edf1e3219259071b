//! The columns of a table, by their meaning.

use super::Meaning;

/// A column whose meaning is known.
#[derive(Clone, Copy, Debug)]
pub struct Column {
    pub meaning: Meaning,
    /// Its place in a row, from 0.
    pub place: usize,
}

/// The columns of a table whose meanings are known. Of two with one meaning, the earlier is read.
#[derive(Clone, Debug, Default)]
pub struct Columns {
    columns: Vec<Column>,
}

impl Columns {
    pub fn only(meaning: Meaning, place: usize) -> Self {
        Self {
            columns: vec![Column { meaning, place }],
        }
    }

    /// Adds a column after the others.
    pub fn push(&mut self, meaning: Meaning, place: usize) {
        self.columns.push(Column { meaning, place });
    }

    pub fn iter(&self) -> impl Iterator<Item = Column> {
        self.columns.iter().copied()
    }

    /// The place of the column with this meaning.
    pub fn of(&self, meaning: Meaning) -> Option<usize> {
        let column = self.iter().find(|column| column.meaning == meaning)?;
        Some(column.place)
    }

    /// Whether a column has this meaning.
    pub fn has(&self, meaning: Meaning) -> bool {
        self.of(meaning).is_some()
    }

    /// Whether a column has one of these meanings.
    pub fn has_any(&self, meanings: &[Meaning]) -> bool {
        meanings.iter().any(|meaning| self.has(*meaning))
    }

    /// The place of the column that dates a row.
    pub fn date_or_time(&self) -> Option<usize> {
        let dating = [Meaning::Date, Meaning::Time, Meaning::Start];
        dating.into_iter().find_map(|meaning| self.of(meaning))
    }

    /// Forgets the columns whose meaning is not to be kept.
    pub fn retain(&mut self, keep: impl Fn(Meaning) -> bool) {
        self.columns.retain(|column| keep(column.meaning));
    }

    /// Lets the column of `stand_in` serve as that of `meaning`, if there is none.
    pub fn substitute(&mut self, meaning: Meaning, stand_in: Meaning) {
        if self.has(meaning) {
            return;
        }
        for column in &mut self.columns {
            if column.meaning == stand_in {
                column.meaning = meaning;
            }
        }
    }
}
