//! Runs the entrants of a job under criterion, and keeps their medians for the table.

use std::fmt::Debug;
use std::hint::black_box;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use criterion::{Criterion, SamplingMode};

pub struct Bench {
    criterion: Criterion,
    folder: PathBuf,
    filter: Vec<String>,
    runs: usize,
    rows: Vec<String>,
}

/// One way to do a job, and its name in the table.
pub type Entrant<'a, R> = (&'a str, &'a mut dyn FnMut() -> R);

impl Bench {
    pub fn new(filter: Vec<String>) -> Self {
        let folder = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("target/criterion");
        let criterion = Criterion::default()
            .output_directory(&folder)
            .without_plots()
            .sample_size(10)
            .nresamples(1001);
        let criterion = criterion
            .warm_up_time(Duration::from_millis(20))
            .measurement_time(Duration::from_millis(80));
        Self {
            criterion,
            folder,
            filter,
            runs: 0,
            rows: Vec::new(),
        }
    }

    pub fn wants(&self, job: &str) -> bool {
        self.filter.iter().all(|word| job.contains(word))
    }

    /// Whether it is worth building the data of a size.
    pub fn wants_size(&self, label: &str) -> bool {
        crate::data::SIZES
            .iter()
            .all(|(other, _)| *other == label || !self.filter.iter().any(|word| word == other))
    }

    /// The time of each of `runs`, in nanoseconds: its best median of several rounds. They take
    /// turns, so that a slow spell of the machine does not fall on one alone.
    pub fn times(&mut self, runs: &mut [&mut dyn FnMut()]) -> Vec<f64> {
        const LEAST_ROUNDS: usize = 5;
        const LEAST_TIME: Duration = Duration::from_secs(2);
        const TOO_SLOW_TO_REPEAT: f64 = 2e8;
        let started = Instant::now();
        let mut times: Vec<f64> = runs.iter_mut().map(|run| self.median(run)).collect();
        let can_repeat = times.iter().any(|time| *time < TOO_SLOW_TO_REPEAT);
        for _ in (1..).take_while(|done| {
            can_repeat && (*done < LEAST_ROUNDS || started.elapsed() < LEAST_TIME)
        }) {
            for (run, time) in runs
                .iter_mut()
                .zip(&mut times)
                .filter(|(_, time)| **time < TOO_SLOW_TO_REPEAT)
            {
                *time = time.min(self.median(run));
            }
        }
        times
    }

    fn median(&mut self, run: &mut dyn FnMut()) -> f64 {
        self.runs += 1;
        let id = self.runs.to_string();
        let mut group = self.criterion.benchmark_group("run");
        group
            .sampling_mode(SamplingMode::Flat)
            .bench_function(&id, |bencher| bencher.iter(&mut *run));
        group.finish();
        let estimates = std::fs::read(self.folder.join(format!("run/{id}/new/estimates.json")))
            .expect("criterion's estimates");
        let estimates: serde_json::Value = serde_json::from_slice(&estimates).expect("JSON");
        estimates["median"]["point_estimate"]
            .as_f64()
            .expect("a median")
    }

    /// Checks that the entrants agree, then times them. tpath comes first.
    pub fn race<R: PartialEq + Debug>(&mut self, job: &str, entrants: &mut [Entrant<'_, R>]) {
        if self.wants(job) {
            let answers: Vec<R> = entrants.iter_mut().map(|(_, run)| run()).collect();
            assert!(
                answers.iter().all(|answer| *answer == answers[0]),
                "{job}: the answers differ"
            );
            let mut runs: Vec<_> = entrants
                .iter_mut()
                .map(|(_, run)| || drop(black_box(run())))
                .collect();
            let times = self.times(
                &mut runs
                    .iter_mut()
                    .map(|run| run as &mut dyn FnMut())
                    .collect::<Vec<_>>(),
            );
            let times: Vec<(&str, f64)> =
                entrants.iter().map(|(name, _)| *name).zip(times).collect();
            self.record(job, &duration(times[0].1), &times);
        }
    }

    /// Adds a row: tpath's own figure, then each of the others as a multiple of it.
    pub fn record(&mut self, job: &str, own: &str, figures: &[(&str, f64)]) {
        let ratio = |(name, figure): &(&str, f64)| {
            let ratio = figure / figures[0].1;
            format!(
                "{name} {ratio:.*}×",
                if ratio < 0.1 {
                    4
                } else if ratio < 9.95 {
                    2
                } else {
                    0
                }
            )
        };
        self.rows.push(format!(
            "| {job} | {own} | {} |",
            figures[1..]
                .iter()
                .map(ratio)
                .collect::<Vec<_>>()
                .join(", ")
        ));
    }

    pub fn print(&self) {
        println!(
            "\n| Job | tpath | The others, as multiples of that |\n|---|---|---|\n{}",
            self.rows.join("\n")
        );
    }
}

pub fn duration(nanos: f64) -> String {
    let (unit, size) = [("s", 1e9), ("ms", 1e6), ("µs", 1e3)]
        .into_iter()
        .find(|(_, size)| nanos >= *size)
        .unwrap_or(("ns", 1.0));
    format!(
        "{:.*} {unit}",
        usize::from(nanos / size < 100.0),
        nanos / size
    )
}
