//! What one job does. It knows neither the experiment nor the other jobs.

pub mod built_in;
pub mod external;
pub mod job;
pub mod teaching;
pub mod timing;
pub mod work;
