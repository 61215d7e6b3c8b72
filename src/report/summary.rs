//! Formats the short summary that a build prints on the terminal.

use super::{Report, SetupReport};
use crate::diagnostic::format_number;

/// Formats a time for people to read: `42 s`, `3 min 05 s` or `2 h 10 min`.
pub fn format_duration(seconds: f64) -> String {
    let whole = seconds.round() as u64;
    match whole {
        0..60 => format!("{whole} s"),
        60..3600 => format!("{} min {:02} s", whole / 60, whole % 60),
        _ => {
            let minutes = (whole + 30) / 60;
            format!("{} h {:02} min", minutes / 60, minutes % 60)
        }
    }
}

fn format_distance(millimetres: f64) -> String {
    if millimetres < 1000.0 {
        format!("{millimetres:.0} mm")
    } else {
        format!("{:.1} m", millimetres / 1000.0)
    }
}

fn setup_label(setup: &SetupReport) -> String {
    match setup.work_offset {
        Some(code) => format!("{} (G{code})", setup.name),
        None => setup.name.clone(),
    }
}

impl Report {
    /// A line on the blank, followed by its setups, its tools and its deviation from the part.
    pub fn summary(&self, title: &str) -> String {
        let size = [0, 1, 2].map(|axis| format_number(self.stock[1][axis] - self.stock[0][axis]));
        let mut text = format!(
            "{title}: {} mm, about {}",
            size.join(" x "),
            format_duration(self.total.seconds)
        );
        match self.cut.removed_volume {
            Some(volume) if volume >= 1000.0 => {
                text += &format!(", {:.1} cm3 removed", volume / 1000.0)
            }
            Some(volume) => text += &format!(", {:.0} mm3 removed", volume.abs()),
            None => {}
        }
        let later_setups = self.setups.get(1..).unwrap_or_default();
        if later_setups.iter().any(|setup| setup.is_indexed) {
            let mut names: Vec<String> = self.setups.iter().map(setup_label).collect();
            names.dedup();
            text += &format!("\n  in one clamping: {}", names.join(", "));
        } else if !later_setups.is_empty() {
            let names: Vec<String> = self.setups.iter().map(setup_label).collect();
            text += &format!("\n  {} setups: {}", names.len(), names.join(", "));
        } else if let Some(code) = self.setups.first().and_then(|only| only.work_offset) {
            text += &format!("\n  work offset G{code}");
        }
        text += &self.tool_lines();
        text += &self.time_line().unwrap_or_default();
        if let Some(saved) = self.seconds_saved {
            let percent = 100.0 * saved / (saved + self.total.seconds).max(f64::MIN_POSITIVE);
            text += &format!(
                "\n  adapted feeds save {} ({percent:.0}%)",
                format_duration(saved)
            );
        }
        if let Some((gouge, left)) = self.cut.worst_gouge.zip(self.cut.most_left) {
            text += &format!(
                "\n  against the part: {left:.3} mm left at most, {gouge:.3} mm gouged at most"
            );
        }
        if let Some(sheet) = &self.sheet {
            text += &sheet.summary_lines();
        }
        text
    }

    /// A line on where the time goes, the largest share first. A short job has none.
    fn time_line(&self) -> Option<String> {
        /// A job of fewer seconds than this is not worth making quicker.
        const MIN_SECONDS: f64 = 300.0;
        let mut phases = self
            .time
            .filter(|_| self.total.seconds >= MIN_SECONDS)?
            .named();
        phases.sort_by(|a, b| b.1.total_cmp(&a.1));
        let share = |(name, seconds): (&str, f64)| {
            let percent = (100.0 * seconds / self.total.seconds).round();
            (percent > 0.0).then(|| format!("{name} {percent}%"))
        };
        let shares: Vec<String> = phases.into_iter().filter_map(share).collect();
        Some(format!("\n  time: {}", shares.join(", ")))
    }

    /// A line for each tool, with its cutting distance and time in aligned columns.
    fn tool_lines(&self) -> String {
        let mut labels = Vec::new();
        for tool in &self.tools {
            let name = tool.name.replace(char::is_control, " ");
            labels.push(format!("T{} {name}", tool.number));
        }
        let width = labels
            .iter()
            .map(|label| label.chars().count())
            .max()
            .unwrap_or(0);
        let mut text = String::new();
        for (label, tool) in labels.iter().zip(&self.tools) {
            let distance = format_distance(tool.stats.feed_length);
            let time = format_duration(tool.stats.seconds);
            text += &format!("\n  {label:width$}  {distance:>7} cut  {time:>11}");
        }
        text
    }
}
