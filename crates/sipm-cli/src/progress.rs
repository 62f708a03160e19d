//! Progress on standard error: a bar on a terminal, and a plain line now and then elsewhere.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{HumanBytes, ProgressBar, ProgressStyle};
use sipm_harness::Event;

use crate::output;

const LINE_INTERVAL: Duration = Duration::from_secs(10);

pub(crate) struct Reporter(Mutex<State>);

struct State {
    bar: ProgressBar,
    last_line: Instant,
    stage: String,
    waves: usize,
}

impl Reporter {
    pub fn new() -> Self {
        let bar = ProgressBar::hidden();
        Self(Mutex::new(State { bar, last_line: Instant::now(), stage: String::new(), waves: 0 }))
    }

    pub fn event(&self, event: Event<'_>) {
        let mut state = self.state();
        match event {
            Event::Fetch { name, progress } => state.fetch(name, progress),
            Event::Planned { work } => state
                .restart(ProgressBar::new(work), "{spinner} [{bar:24}] {percent:>3}% {wide_msg}"),
            Event::Wave { tuning, runs } => {
                state.waves += 1;
                let kind = if tuning {
                    format!("tuning, rung {}", state.waves)
                } else {
                    "final runs".into()
                };
                state.stage = format!("{kind} ({runs} runs)");
                state.advance(0, true);
            }
            Event::Outward => {
                state.stage = "tuning, past the grids' edges".into();
                state.advance(0, true);
            }
            Event::Finished { work } => state.advance(work, false),
            Event::Reused { work } => state.bar.dec_length(work),
            Event::Cluster(text) => {
                state.bar.finish_and_clear();
                state.note(text);
            }
            Event::Warning(text) => state.note(&format!("warning: {text}")),
            _ => {}
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Reporter {
    fn drop(&mut self) {
        self.state().bar.finish_and_clear();
    }
}

impl State {
    fn fetch(&mut self, name: &str, progress: sipm_data::Progress<'_>) {
        use sipm_data::Progress::{Damaged, Received, Started};
        match progress {
            Damaged { path } => self
                .note(&format!("warning: {} is damaged and will be fetched again", path.display())),
            Started { location, .. } => {
                self.restart(ProgressBar::new_spinner(), "{spinner} {wide_msg}");
                let first_source = self.stage != name;
                self.stage = name.into();
                match first_source {
                    true => self.show(format!("fetching {name}"), true),
                    false => self.show(format!("fetching {name} from {location}"), false),
                }
            }
            Received { bytes, total } => {
                let total =
                    total.map(|total| format!(" of {}", HumanBytes(total))).unwrap_or_default();
                self.show(format!("fetching {name}: {}{total}", HumanBytes(bytes)), false);
            }
            _ => {}
        }
    }

    fn advance(&mut self, work: u64, is_news: bool) {
        self.bar.inc(work);
        // The steps past the grids' edges may take more than was planned.
        let done =
            (self.bar.position() as f64 / self.bar.length().unwrap_or(1).max(1) as f64).min(1.0);
        let mut status = self.stage.clone();
        if self.bar.is_hidden() {
            status = format!("{:3.0}% {status}", 100.0 * done);
        }
        // Methods differ in speed, so the rate of the whole run foretells better than a recent one.
        if done > 0.01 {
            let seconds = (self.bar.elapsed().as_secs_f64() * (1.0 - done) / done).ceil() as u64;
            status += &format!(", about {}:{:02} left", seconds / 60, seconds % 60);
        }
        self.show(status, is_news);
    }

    fn show(&mut self, status: String, is_news: bool) {
        if !self.bar.is_hidden() {
            self.bar.set_message(status);
        } else if is_news || self.last_line.elapsed() >= LINE_INTERVAL {
            output::note(&status);
            self.last_line = Instant::now();
        }
    }

    fn restart(&mut self, bar: ProgressBar, template: &str) {
        self.bar.finish_and_clear();
        if let Ok(style) = ProgressStyle::with_template(template) {
            bar.set_style(style.progress_chars("=> "));
        }
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(200));
        }
        self.bar = bar;
    }

    fn note(&self, text: &str) {
        self.bar.suspend(|| output::note(text));
    }
}
