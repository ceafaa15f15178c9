//! A scratch folder to run the program in, and ways to read what it wrote.

use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;

pub const TIN: &str = env!("CARGO_BIN_EXE_tin");

pub struct Sandbox(tempfile::TempDir);

#[derive(Debug)]
pub struct Run {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not {expected}");
}

#[track_caller]
pub fn assert_mentions(text: &str, phrases: &[&str]) {
    for phrase in phrases {
        assert!(text.contains(phrase), "no {phrase:?} in:\n{text}");
    }
}

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn files(&self) -> Vec<String> {
        let entries = std::fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> =
            entries.map(|e| e.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub fn command(&self, program: &str) -> Command {
        // For another processor, it runs in an emulator.
        let runner = std::env::var_os("TIN_RUNNER").filter(|_| program == TIN);
        let mut command = Command::new(runner.as_deref().unwrap_or(program.as_ref()));
        command.args(runner.map(|_| program)).current_dir(self.0.path());
        command
    }

    pub fn program<'a>(&self, program: &str, arguments: impl IntoIterator<Item = &'a str>) -> Run {
        let output = self.command(program).args(arguments).output().unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Run { status: output.status.code(), stdout, stderr }
    }

    /// Runs `tin` with arguments that are split at spaces.
    pub fn run(&self, arguments: &str) -> Run {
        self.program(TIN, arguments.split_whitespace())
    }

    #[track_caller]
    pub fn succeed(&self, arguments: &str) -> Run {
        let run = self.run(arguments);
        assert_eq!(run.status, Some(0), "{arguments}: {}", run.stderr);
        run
    }

    /// Expects one error that mentions all these phrases, and no new file.
    #[track_caller]
    pub fn fail(&self, status: i32, arguments: &str, phrases: &[&str]) {
        let before = self.files();
        let run = self.run(arguments);
        assert_eq!(run.status, Some(status), "{arguments}: {}", run.stderr);
        assert_eq!(run.stderr.matches("error:").count(), 1, "{}", run.stderr);
        assert!(!run.stderr.contains("panicked"), "{}", run.stderr);
        assert_mentions(&run.stderr, phrases);
        assert_eq!(self.files(), before);
    }

    /// The report of `tin build` with these arguments.
    #[track_caller]
    pub fn report(&self, arguments: &str) -> Value {
        self.report_of(&format!("build {arguments}"))
    }

    #[track_caller]
    pub fn fingerprint(&self, arguments: &str) -> String {
        self.report(arguments)["mesh"]["fingerprint"].as_str().unwrap().to_owned()
    }

    /// The number of vertices, the lowest and the highest, and the area.
    #[track_caller]
    pub fn terrain(&self, arguments: &str) -> (u64, [f64; 2], f64) {
        let report = self.report(arguments);
        let heights = ["min", "max"].map(|end| report["terrain"][end][2].as_f64().unwrap());
        let area = report["terrain"]["area"].as_f64().unwrap_or(0.0);
        (report["mesh"]["vertices"].as_u64().unwrap(), heights, area)
    }

    /// The warnings of `tin build`, but for that of a missing CRS.
    #[track_caller]
    pub fn warnings(&self, arguments: &str) -> String {
        let report = self.report(arguments);
        let all = report["warnings"].as_array().unwrap().iter().map(|it| it.as_str().unwrap());
        all.filter(|warning| !warning.contains("no CRS is stated")).collect()
    }

    /// The height of the mesh that these arguments give, at a position on it.
    #[track_caller]
    pub fn height(&self, arguments: &str, [x, y]: [f64; 2]) -> Option<f64> {
        self.succeed(&format!("build {arguments} -o height.gpkg --overwrite"));
        self.triangles("height.gpkg").into_iter().find_map(|[a, b, c]| {
            let area = |p: [f64; 3], q: [f64; 3]| (p[0] - x) * (q[1] - y) - (p[1] - y) * (q[0] - x);
            let [u, v, w] = [area(b, c), area(c, a), area(a, b)];
            (u.min(v).min(w) >= 0.0).then(|| (u * a[2] + v * b[2] + w * c[2]) / (u + v + w))
        })
    }

    /// The report of any command.
    #[track_caller]
    pub fn report_of(&self, arguments: &str) -> Value {
        self.succeed(&format!("{arguments} --report report.json --overwrite"));
        serde_json::from_slice(&self.read("report.json")).unwrap()
    }

    /// The cut, the fill and the area that `tin volume` gives with these arguments.
    #[track_caller]
    pub fn volume(&self, arguments: &str) -> [f64; 3] {
        let report = self.report_of(&format!("volume {arguments}"));
        ["cut", "fill", "area"].map(|field| report["volume"][field].as_f64().unwrap())
    }

    /// Runs `tin` with `arguments`, and expects a message that advises `advice`. Runs it again with
    /// that advice added, and expects success without any warning.
    #[track_caller]
    pub fn follow(&self, arguments: &str, advice: &str) -> Run {
        assert_mentions(&self.run(arguments).stderr, &[advice]);
        let (option, value) = advice.split_once(' ').unwrap_or((advice, ""));
        let value = Some(value.trim_matches('"')).filter(|value| !value.is_empty());
        let run = self.program(TIN, arguments.split_whitespace().chain([option]).chain(value));
        assert_eq!(run.status, Some(0), "{arguments} {advice}: {}", run.stderr);
        assert!(!run.stderr.contains("warning:"), "{arguments} {advice}: {}", run.stderr);
        run
    }

    /// A LAS or LAZ file, as the `las` crate reads it.
    pub fn cloud(&self, name: &str) -> (las::Header, Vec<las::Point>) {
        let mut reader = las::Reader::from_path(self.path(name)).unwrap();
        let points = reader.read_all().unwrap().points().map(Result::unwrap).collect();
        (reader.header().clone(), points)
    }

    pub fn database(&self, name: &str) -> rusqlite::Connection {
        rusqlite::Connection::open(self.path(name)).unwrap()
    }

    /// The corners of each triangle in a GeoPackage, by feature id.
    pub fn triangles(&self, name: &str) -> Vec<[[f64; 3]; 3]> {
        let corners = |blob: Vec<u8>| {
            let numbers = blob[blob.len() - 96..].as_chunks().0;
            let ring =
                [0, 3, 6, 9].map(|i| [0, 1, 2].map(|axis| f64::from_le_bytes(numbers[i + axis])));
            assert_eq!(ring[0], ring[3]);
            [ring[0], ring[1], ring[2]]
        };
        let database = self.database(name);
        let mut query = database.prepare("SELECT geom FROM triangles ORDER BY fid").unwrap();
        query.query_map([], |row| row.get(0)).unwrap().map(|blob| corners(blob.unwrap())).collect()
    }
}
