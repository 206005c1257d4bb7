//! The one loop that parses many sentences. This file's code is part of the parsing jobs' keys.

use anyhow::Result;
use espalier_corpus::Sentence;
use espalier_systems::Parser;

/// Parses the sentences in the batches that the parser likes, and hands each batch to `parsed`, which can stop the work.
/// If a sentence is at fault, all before it are still handed over.
pub fn parse_all(
    parser: &mut Parser,
    sentences: &mut [Sentence],
    mut parsed: impl FnMut(&Parser, &[Sentence]) -> Result<()>,
) -> Result<()> {
    for batch in sentences.chunks_mut(parser.batch_size()) {
        if parser.parse_batch(batch).is_ok() {
            parsed(parser, batch)?;
            continue;
        }
        for single in batch.chunks_mut(1) {
            parser.parse_batch(single)?;
            parsed(parser, single)?;
        }
    }
    Ok(())
}

/// What is written for the sentence at `index` of the parser's last batch: its k-best list, or else itself.
pub fn to_write<'a>(parser: &'a Parser, batch: &'a [Sentence], index: usize) -> &'a [Sentence] {
    match parser.list(index) {
        [] => &batch[index..=index],
        list => list,
    }
}
