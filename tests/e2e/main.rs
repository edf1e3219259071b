//! End-to-end tests of `ixl` and its library. They are one program, so that they link once.

mod actions;
mod audit;
mod bad_input;
mod browser;
mod corners;
mod damage;
mod discretion;
mod docs;
mod documents;
mod forms;
mod frozen;
mod guards;
mod live;
mod mishaps;
mod newer;
mod presets;
mod properties;
mod real_data;
mod restatement;
mod rules;
mod simulation;
mod stops;
mod support;
mod vendors;
mod versions;
mod wording;
