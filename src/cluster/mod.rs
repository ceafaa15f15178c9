//! A command as the steps of a cluster's run, whose machines share only a folder.
//!
//! The caller's process lists the inputs, puts the steps in order and merges what they return. It
//! opens no input. Each step is a struct with a typed result. A worker does it as a task, writes into
//! a new folder among the run's records, and returns its record. A task gives the same result however
//! often it runs, so a run can be resumed, and a lost worker costs only time.
//!
//! No process looks for a file before it knows that the file exists. A network file system remembers
//! for up to a minute that a name was missing, even once another machine has made it.
//!
//! | module | job |
//! |---|---|
//! | `front`, `steps`, `driver` | what the scheduler's binding sees; the list of all steps; the life of one run |
//! | `recipes` | the steps of each command, in their order |
//! | `opening`, `points`, `survey`, `nodes`, `pages`, `top` | the steps that commands share |
//! | `schedule`, `task` | having the steps done that are not done yet; doing one on a worker |
//! | `folder`, `earlier`, `stamps` | the output folder with its records; what other runs left there |

mod driver;
mod earlier;
mod folder;
pub mod front;
mod node_inputs;
mod nodes;
mod opening;
mod pages;
mod points;
mod recipes;
mod schedule;
mod stamps;
mod steps;
mod survey;
mod task;
mod top;
