pub mod caveats;
pub mod checks;
pub mod folds;
pub mod inspection;
