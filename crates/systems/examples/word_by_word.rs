//! Trains a strictly incremental parser on the sample, and shows the links that each new word brings.
//!
//! `cargo run --release -p espalier-systems --example word_by_word -- The train left the station .`

use espalier_corpus::catalogue::{Split, sample};
use espalier_systems::{Data, Model, Recipe};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let train = sample(Split::Train).collect::<Result<Vec<_>, _>>()?;
    let recipe = Recipe::new("incremental", [("tags", "predicted".into())])?;
    let model = Model::from_bytes(&recipe.train(Data::new(&train, &[]), 1, &|_| {})?.model)?;

    let mut words: Vec<String> = std::env::args().skip(1).collect();
    if words.is_empty() {
        words = "The train left the station ."
            .split(' ')
            .map(str::to_owned)
            .collect();
    }
    let mut stream = model.stream()?;
    let mut shown = 0;
    for word in &words {
        println!("{word}");
        for link in &stream.push(word, &[])?[shown..] {
            println!(
                "    {}({}, {})",
                link.label.as_deref().unwrap_or("?"),
                words[link.head - 1],
                words[link.dependent - 1]
            );
            shown += 1;
        }
    }
    println!("heads: {:?}", &stream.finish()?.tree()?.heads[1..]);
    Ok(())
}
