//! Draws each query's ratio as an SVG bar chart, with a panel for each suite.

use std::fmt::Write;

const PANELS_ACROSS: usize = 3;
const PANEL_WIDTH: f64 = 370.0;
const ROW_HEIGHT: f64 = 18.0;
const TOP: f64 = 70.0;
/// The axis is logarithmic, so that twice as fast and twice as slow are bars of one length.
const DOUBLING_WIDTH: f64 = 45.0;
const TICKS: [f64; 5] = [0.5, 1.0, 2.0, 4.0, 8.0];

pub struct Panel {
    pub title: String,
    pub ratios: Vec<(&'static str, f64)>,
}

pub fn draw(panels: &[Panel]) -> Result<String, std::fmt::Error> {
    let rows = panels.iter().map(|panel| panel.ratios.len()).max().unwrap_or(0);
    let panel_height = TOP + ROW_HEIGHT * (rows + 1) as f64;
    let width = PANEL_WIDTH * panels.len().min(PANELS_ACROSS) as f64;
    let height = panel_height * panels.len().div_ceil(PANELS_ACROSS) as f64;
    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 {width} {height}' \
         font-family='sans-serif' font-size='12'>\n\
         <rect width='{width}' height='{height}' fill='white'/>\n\
         <text x='12' y='20' font-size='14'>How many times as fast as the faster of DuckDB and \
         Polars</text>\n"
    );
    for (index, panel) in panels.iter().enumerate() {
        let down = panel_height * (index / PANELS_ACROSS) as f64;
        writeln!(svg, "<g transform='translate(0 {down})'>")?;
        draw_panel(&mut svg, panel, PANEL_WIDTH * (index % PANELS_ACROSS) as f64)?;
        writeln!(svg, "</g>")?;
    }
    Ok(svg + "</svg>\n")
}

fn draw_panel(svg: &mut String, panel: &Panel, left: f64) -> std::fmt::Result {
    let x_of = |ratio: f64| left + 190.0 + DOUBLING_WIDTH * ratio.clamp(0.3, 9.0).log2();
    let bottom = TOP + ROW_HEIGHT * panel.ratios.len() as f64;
    writeln!(svg, "<text x='{}' y='44' font-weight='bold'>{}</text>", left + 12.0, panel.title)?;
    for tick in TICKS {
        let (x, stroke) = (x_of(tick), if tick == 1.0 { "#333" } else { "#ddd" });
        writeln!(svg, "<path d='M{x} {TOP}V{bottom}' stroke='{stroke}'/>")?;
        writeln!(svg, "<text x='{x}' y='{}' text-anchor='middle'>{tick}x</text>", TOP - 6.0)?;
    }
    for (row, &(query, ratio)) in panel.ratios.iter().enumerate() {
        let (y, fill) =
            (TOP + ROW_HEIGHT * row as f64, if ratio < 1.0 { "#d95f02" } else { "#1b6ca8" });
        let (start, end) = (x_of(ratio.min(1.0)), x_of(ratio.max(1.0)));
        let (top, baseline) = (y + 3.0, y + 13.0);
        writeln!(svg, "<text x='{}' y='{baseline}'>{query}</text>", left + 12.0)?;
        writeln!(svg, "<path d='M{start:.1} {top}H{end:.1}v12H{start:.1}z' fill='{fill}'/>")?;
        writeln!(svg, "<text x='{:.1}' y='{baseline}'>{ratio:.2}</text>", end + 4.0)?;
    }
    Ok(())
}
