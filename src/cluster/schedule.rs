//! Having the workers do those steps of a run that are not done yet.
//!
//! A task is sent only once all that it needs has ended, and its record comes back with its answer.
//! So the scheduler knows of no dependencies, and never repeats a finished task for a lost worker.

use std::collections::HashMap;
use std::marker::PhantomData;

use super::folder::Folder;
use super::task::{Answer, Record, Request, SizedFile, Step, TaskHome, decode, encode, kind_of};
use crate::commands::run::Run;
use crate::error::{Error, ErrorKind, Result};
use crate::plan::FilesRead;

/// How often a task is tried again after a file could not be read or written, which on shared
/// storage may pass.
const RETRIES: u32 = 2;

/// The connection to a cluster's workers, through which a command submits its tasks, receives their
/// answers and shows its progress.
pub trait Workers {
    /// Has some worker call [`perform`](super::front::perform) with the `request` of the task `name`.
    fn submit(&self, name: &str, request: Vec<u8>) -> Result<()>;

    /// Waits until one of the submitted tasks has ended, and returns its name and its answer.
    fn next_answer(&self) -> Result<(String, Vec<u8>)>;

    /// Tells the user that `done` of the `total` tasks of a `phase` have ended.
    fn show_progress(&self, phase: &str, done: usize, total: usize) -> Result<()>;
}

/// The index of a task in a cluster's [`Schedule`], whatever kind of work the task does. Other
/// tasks use it to say that they need this one's files.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct TaskId(usize);

/// A handle to a task that has been added to a cluster's [`Schedule`]. `S` is the kind of work that
/// the task does, which decides the type of its output.
pub struct Planned<S> {
    pub id: TaskId,
    /// The task's name, which is also that of its folder of working files. Later tasks read its
    /// files by this name.
    pub name: String,
    step: PhantomData<S>,
}

/// Returns the ids of the scheduled `tasks`, as another task lists them to say that it needs their
/// files.
pub fn ids<'a, S: 'a>(tasks: impl IntoIterator<Item = &'a Planned<S>>) -> Vec<TaskId> {
    tasks.into_iter().map(|task| task.id).collect()
}

/// A function that encodes a task as the bytes that are sent to a worker. It is given the folders
/// that the task is to use, if the run has an output folder yet.
type EncodeRequest<'a> = Box<dyn Fn(Option<TaskHome>) -> Vec<u8> + 'a>;

/// A task in a cluster's schedule: how to send it to a worker, which tasks it needs, and whether it
/// is done.
struct ScheduledTask<'a> {
    name: String,
    /// The function that encodes the task for a worker. It is `None` for a group, which does no
    /// work and only stands for the tasks that it needs.
    request: Option<EncodeRequest<'a>>,
    /// The tasks whose files it reads.
    needs: Vec<TaskId>,
    /// The outcome of the task, if it has ended in this run, or in an earlier one whose output
    /// files for it are still there.
    record: Option<Record>,
    /// Whether the task's working files, which other tasks read, are all in its folder. A task may
    /// be done and yet lack them, since a finished run removes the large ones.
    has_files: bool,
}

/// The tasks of one command's run on a cluster, and which of them need which. It sends each task to
/// a worker once those that it needs have ended, and reuses the work of earlier attempts at the
/// run.
pub struct Schedule<'a> {
    pub run: &'a Run<'a>,
    workers: &'a dyn Workers,
    /// The user's cap on the memory of each task.
    memory: Option<u64>,
    /// The output folder, once this run has locked it. Tasks that run before then leave nothing on
    /// disk, and so are repeated by every run.
    pub folder: Option<Folder>,
    tasks: Vec<ScheduledTask<'a>>,
}

impl<'a> Schedule<'a> {
    pub fn new(run: &'a Run<'a>, workers: &'a dyn Workers, memory: Option<u64>) -> Self {
        Self { run, workers, memory, folder: None, tasks: Vec::new() }
    }

    /// Returns the output folder of the cluster's run. Panics if the run has not yet locked that
    /// folder.
    pub fn folder(&mut self) -> &mut Folder {
        self.folder.as_mut().expect("the folder is claimed before the work begins")
    }

    /// Adds a task called `name` that does the work `step`, and that may read the files of the
    /// tasks that it `needs`. Nothing runs yet: the task is sent to a worker only once its output,
    /// or that of a task which needs it, is asked for.
    pub fn add<S: Step + 'a>(&mut self, name: String, step: S, needs: Vec<TaskId>) -> Planned<S> {
        let earlier = self
            .folder
            .as_ref()
            .filter(|_| !step.writes_outside())
            .and_then(|it| it.earlier_task(&name));
        let (record, has_files) = earlier.unzip();
        let Self { run, memory, .. } = *self;
        let request = Box::new(move |home| {
            let files_read =
                if step.writes_outside() { run.files_read().clone() } else { FilesRead::default() };
            encode(&Request {
                kind: kind_of::<S>().to_owned(),
                memory,
                home,
                files_read,
                step: &step,
            })
        });
        let has_files = has_files.unwrap_or(false);
        self.tasks.push(ScheduledTask {
            name: name.clone(),
            request: Some(request),
            needs,
            record,
            has_files,
        });
        Planned { id: TaskId(self.tasks.len() - 1), name, step: PhantomData }
    }

    /// Returns one id that stands for all the `tasks`. Many later tasks can then depend on all of
    /// them without each listing them all.
    pub fn group(&mut self, tasks: Vec<TaskId>) -> TaskId {
        let group = ScheduledTask {
            name: String::new(),
            request: None,
            needs: tasks,
            record: None,
            has_files: false,
        };
        self.tasks.push(group);
        TaskId(self.tasks.len() - 1)
    }

    /// Adds a task called `name` that does the work `step`, and has a worker run it unless an
    /// earlier run has. Returns its handle and its output. The task may read the files of the tasks
    /// that it `needs`, and its progress is shown under the name `phase`.
    pub fn run_one<S: Step + 'a>(
        &mut self,
        phase: &str,
        name: String,
        step: S,
        needs: Vec<TaskId>,
    ) -> Result<(Planned<S>, S::Output)> {
        let tasks = [self.add(name, step, needs)];
        let output = self.outputs(phase, &tasks)?.remove(0);
        let [task] = tasks;
        Ok((task, output))
    }

    /// Counts those of the `tasks` that need not be run again.
    pub fn count_done<S>(&self, tasks: &[Planned<S>]) -> usize {
        tasks.iter().filter(|task| self.tasks[task.id.0].record.is_some()).count()
    }

    /// Has the workers run those of the `tasks` that are not done yet, and shows progress under the
    /// name `phase`. It then passes on the warnings of all the `tasks`, even those that were done
    /// earlier, and returns their outputs in order.
    pub fn outputs<S: Step>(
        &mut self,
        phase: &str,
        tasks: &[Planned<S>],
    ) -> Result<Vec<S::Output>> {
        let mut missing = ids(tasks);
        missing.retain(|id| self.tasks[id.0].record.is_none());
        self.complete(phase, &missing, tasks.len())?;
        let output = |task: &Planned<S>| {
            let record = self.tasks[task.id.0].record.as_ref().expect("it has just been run");
            record.warnings.iter().for_each(|warning| self.run.observer().warning(warning.clone()));
            decode(&record.output).ok_or_else(|| damaged(&task.name))
        };
        tasks.iter().map(output).collect()
    }

    /// Lists the files that the tasks have made for the user.
    pub fn results(&self) -> Vec<SizedFile> {
        self.tasks.iter().flat_map(|task| &task.record).flat_map(|it| it.results.clone()).collect()
    }

    /// Runs the `wanted` tasks and waits for them. Any task whose files they need and lack is run
    /// first. Progress is shown under the name `phase`, out of `total` tasks, of which all but the
    /// `wanted` ones are already done.
    fn complete(&mut self, phase: &str, wanted: &[TaskId], total: usize) -> Result<()> {
        if wanted.is_empty() {
            return Ok(());
        }
        let mut graph = self.graph_of(wanted);
        let mut done = total - wanted.len();
        self.workers.show_progress(phase, done, total)?;
        let mut ready: Vec<usize> =
            graph.iter().filter(|(_, it)| it.unmet == 0).map(|(&id, _)| id).collect();
        ready.sort_unstable_by(|a, b| b.cmp(a));
        let mut running = HashMap::new();
        while !graph.is_empty() {
            let ended = match ready.pop() {
                Some(group) if self.tasks[group].request.is_none() => group,
                Some(id) => {
                    running.insert(self.tasks[id].name.clone(), id);
                    self.submit(id)?;
                    continue;
                }
                None => {
                    let (name, answer) = self.workers.next_answer()?;
                    let id = running.remove(&name).expect("only a task that was submitted ends");
                    let failures =
                        &mut graph.get_mut(&id).expect("a running task is pending").failures;
                    self.tasks[id].record = self.record_in(&name, &answer, failures)?;
                    if self.tasks[id].record.is_none() {
                        ready.push(id);
                        continue;
                    }
                    id
                }
            };
            self.tasks[ended].has_files = true;
            let PendingTask { waiting, is_wanted, .. } =
                graph.remove(&ended).expect("it is pending");
            for next in waiting {
                let pending = graph.get_mut(&next).expect("a task that waits is pending");
                pending.unmet -= 1;
                ready.extend((pending.unmet == 0).then_some(next));
            }
            if is_wanted {
                done += 1;
                self.workers.show_progress(phase, done, total)?;
            }
        }
        Ok(())
    }

    fn submit(&mut self, id: usize) -> Result<()> {
        let ScheduledTask { name, request, .. } = &self.tasks[id];
        let home = self.folder.as_mut().map(|folder| folder.home_for(name)).transpose()?;
        self.workers.submit(name, request.as_ref().expect("a group is not submitted")(home))
    }

    /// Decodes the `answer` that a worker sent for the task called `name`, and returns the task's
    /// outcome or its error. If a file could not be read or written and retries are left, it adds
    /// one to `failures` and returns `None`, so that the task is tried again.
    fn record_in(&self, name: &str, answer: &[u8], failures: &mut u32) -> Result<Option<Record>> {
        match decode(answer).ok_or_else(|| damaged(name))? {
            Answer::Done(record) => Ok(Some(record)),
            Answer::Failed { kind: ErrorKind::Input | ErrorKind::Output, .. }
                if *failures < RETRIES =>
            {
                *failures += 1;
                Ok(None)
            }
            Answer::Failed { warnings, kind, message } => {
                warnings.into_iter().for_each(|warning| self.run.observer().warning(warning));
                Err(Error::new(kind, message))
            }
        }
    }

    /// Returns the `wanted` tasks, and all those that must run first because their files are needed
    /// and missing. Each is keyed by its index in `tasks`.
    fn graph_of(&self, wanted: &[TaskId]) -> HashMap<usize, PendingTask> {
        let as_wanted =
            |id: &TaskId| (id.0, PendingTask { is_wanted: true, ..PendingTask::default() });
        let mut graph: HashMap<_, _> = wanted.iter().map(as_wanted).collect();
        let mut unvisited: Vec<usize> = wanted.iter().map(|id| id.0).collect();
        while let Some(id) = unvisited.pop() {
            for &TaskId(needed) in
                self.tasks[id].needs.iter().filter(|it| !self.tasks[it.0].has_files)
            {
                unvisited.extend((!graph.contains_key(&needed)).then_some(needed));
                graph.entry(needed).or_default().waiting.push(id);
                graph.entry(id).or_default().unmet += 1;
            }
        }
        graph
    }
}

/// The scheduler's bookkeeping for a task that it must run and that has not ended yet: how many
/// tasks it waits for, which tasks wait for it, and how often it has failed.
#[derive(Default)]
struct PendingTask {
    /// Whether the task itself was asked for, rather than only being needed by another. Only such
    /// tasks count in the progress that is shown.
    is_wanted: bool,
    /// The number of tasks that must still end before this one can start.
    unmet: usize,
    /// The tasks that are waiting for this one to end, by their indices in the schedule.
    waiting: Vec<usize>,
    /// The number of times that the task has failed and been tried again.
    failures: u32,
}

fn damaged(task: &str) -> Error {
    Error::new(
        ErrorKind::Input,
        format!("the record of the task {task} is damaged; delete its folder, and run again"),
    )
}
