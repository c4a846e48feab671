//! What an experiment has to show at one seed.

use super::claim::{Check, Claim, Paper};
use crate::outputs::chart::Figure;
use crate::outputs::text::Table;

pub(super) enum Block {
    /// Opens a part, after this many claims that belong to the earlier parts.
    Heading(String, usize),
    Text(String),
    Table(Table),
    /// A row of figures, under a line that says which of the paper's it stands for.
    Figures(String, Vec<Figure>),
    MainResult(MainResult),
}

/// The claim that a paper is chiefly about, with which the page opens.
pub(super) struct MainResult {
    /// Its place among the experiment's claims.
    pub claim: usize,
    /// The claim in plain words.
    pub sentence: &'static str,
    /// How to read the figure.
    pub legend: &'static str,
    pub figure: Figure,
}

pub(super) struct Findings {
    pub seed: u64,
    pub claims: Vec<Claim>,
    pub blocks: Vec<Block>,
    /// How many more rows of figures will be shown. The others are never worked out.
    rows_wanted: usize,
}

impl Findings {
    pub fn new(seed: u64, is_shown: bool) -> Self {
        let rows_wanted = if is_shown { usize::MAX } else { 0 };
        Self { seed, claims: Vec::new(), blocks: Vec::new(), rows_wanted }
    }

    /// Empty findings at the same seed, of which the first row of figures at most will be shown.
    pub fn with_one_figure(&self) -> Self {
        Self { rows_wanted: self.rows_wanted.min(1), ..Self::new(self.seed, false) }
    }

    pub fn claim(
        &mut self,
        paper: Paper,
        topic: &str,
        statement: &str,
        criterion: &str,
        check: Check,
    ) -> &mut Claim {
        let place = self.claims.len();
        self.claims.push(Claim::new(paper, topic, statement, criterion, check));
        &mut self.claims[place]
    }

    /// Marks the last claim as its paper's main result.
    pub fn main_result(
        &mut self,
        sentence: &'static str,
        legend: &'static str,
        draw: impl FnOnce() -> Figure,
    ) {
        if self.rows_wanted > 0 {
            let claim = self.claims.len() - 1;
            let result = MainResult { claim, sentence, legend, figure: draw() };
            self.blocks.push(Block::MainResult(result));
        }
    }

    pub fn heading(&mut self, text: &str) {
        self.blocks.push(Block::Heading(text.to_owned(), self.claims.len()));
    }

    pub fn text(&mut self, text: &str) {
        self.blocks.push(Block::Text(text.to_owned()));
    }

    pub fn table(&mut self, table: Table) {
        self.blocks.push(Block::Table(table));
    }

    pub fn figures<F: IntoIterator<Item = Figure>>(
        &mut self,
        text: &str,
        draw: impl FnOnce() -> F,
    ) {
        if self.rows_wanted > 0 {
            self.rows_wanted -= 1;
            self.blocks.push(Block::Figures(text.to_owned(), draw().into_iter().collect()));
        }
    }
}
