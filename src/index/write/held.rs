//! Takes from an entity's new pieces and fixes what the index holds already.

use crate::error::Result;
use crate::model::{EntityNumber, HeldCells, NO_UNIT, Piece, Run, Span, Track};
use crate::segment::{Segment, SegmentPlan, SegmentReader, UnitImporter};
use crate::storage::Reader;

/// Reads what the index's segments hold of an entity, in terms of the units of a new segment.
pub(super) struct HeldReader<'a> {
    segments: Vec<(SegmentReader<'a>, UnitImporter<'a>)>,
    plan: &'a SegmentPlan<'a>,
    // These three are buffers that serve one entity after another.
    stored: Vec<Piece>,
    stored_track: Track,
    runs: Vec<Run>,
}

impl<'a> HeldReader<'a> {
    pub fn new(segments: &'a [Segment], reader: &'a Reader<'a>, plan: &'a SegmentPlan<'a>) -> Result<Self> {
        let open = |segment| Ok((SegmentReader::new(segment, reader)?, UnitImporter::new(segment, reader)?));
        let segments = segments.iter().map(open).collect::<Result<_>>()?;
        Ok(Self { segments, plan, stored: Vec::new(), stored_track: Track::default(), runs: Vec::new() })
    }

    pub fn subtract_positions(&mut self, number: EntityNumber, track: &mut Track) -> Result<()> {
        let slots = track.slots();
        self.stored_track.clear();
        for (segment, _) in &mut self.segments {
            segment.load_track(number, slots, &mut self.stored_track)?;
        }
        track.keep_only_new(&mut self.stored_track.fixes);
        Ok(())
    }

    /// Stored cells matter only at the places of the new segment, so no others are looked up.
    pub fn subtract_cells(&mut self, number: EntityNumber, pieces: &mut Vec<Piece>) -> Result<()> {
        if self.segments.is_empty() {
            return Ok(());
        }
        let SegmentPlan { places, forest, unit_of, .. } = *self.plan;
        let has_unit = |&place: &u32| unit_of[place as usize] != NO_UNIT;
        let child = |parent, name: &str| places.find_child(parent, name).filter(has_unit);
        let slots = pieces.iter().fold(Span::default(), |slots, piece| slots.cover(piece.span));
        self.runs.clear();
        for (segment, importer) in &mut self.segments {
            segment.load(number, slots, &mut self.stored)?;
            for piece in self.stored.drain(..) {
                if let Some(place) = importer.deepest_known(piece.unit, child)? {
                    self.runs.push(Run { unit: unit_of[place as usize], span: piece.span });
                }
            }
        }
        if !self.runs.is_empty() {
            HeldCells::new(&self.runs, forest).subtract_from(pieces, forest);
        }
        Ok(())
    }
}
