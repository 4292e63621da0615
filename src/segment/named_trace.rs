//! Reads an entity's trace from several segments, with its places by name.

use super::{KnownUnits, Segment, SegmentReader, UnitImporter};
use crate::error::Result;
use crate::model::{EntityNumber, Piece, Places, Run, Span, join_runs};
use crate::storage::Reader;

/// It remembers the places of the units that it has seen, so every call must be given the same [`Places`].
pub(crate) struct NamedTraceReader<'a> {
    segments: Vec<(SegmentReader<'a>, UnitImporter<'a>)>,
}

impl<'a> NamedTraceReader<'a> {
    pub fn new(segments: impl IntoIterator<Item = &'a Segment>, reader: &'a Reader<'a>) -> Result<Self> {
        let open = |segment| Ok((SegmentReader::new(segment, reader)?, UnitImporter::new(segment, reader)?));
        Ok(Self { segments: segments.into_iter().map(open).collect::<Result<_>>()? })
    }

    /// Appends the entity's pieces in a window, segment by segment. Their units are numbers of `places`.
    pub fn load(
        &mut self,
        number: EntityNumber,
        window: Span,
        places: &mut Places,
        pieces: &mut Vec<Piece>,
    ) -> Result<()> {
        for (segment, importer) in &mut self.segments {
            let start = pieces.len();
            segment.load(number, window, pieces)?;
            for piece in &mut pieces[start..] {
                piece.unit = importer.import(piece.unit, places)?;
            }
        }
        Ok(())
    }

    /// The entity's longest runs at each place, sorted by place and then by time.
    pub fn runs(&mut self, number: EntityNumber, window: Span, places: &mut Places) -> Result<Vec<Run>> {
        let mut pieces = Vec::new();
        self.load(number, window, places, &mut pieces)?;
        let mut runs = pieces.iter().map(|piece| Run { unit: piece.unit, span: piece.span }).collect();
        join_runs(&mut runs);
        Ok(runs)
    }

    /// The units of the places that it has given out.
    pub fn known_units(&self) -> KnownUnits {
        let mut known = KnownUnits::default();
        self.segments.iter().for_each(|(stored, importer)| known.add(stored.segment, importer));
        known
    }
}
