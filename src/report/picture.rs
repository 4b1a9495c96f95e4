//! A cut as a PNG, with axes, outlines, arrows and a colour bar.

use super::cut::{AXES, Cut, Pixel};
use super::plot::{Axis, FONT, Scale, load_font, tick_label};
use plotters::coord::Shift;
use plotters::prelude::*;

type Area<'a> = DrawingArea<BitMapBackend<'a>, Shift>;
type Drawn = Result<(), Box<dyn std::error::Error>>;

/// Pixels around the cut: left, right, above and below.
const BORDER: [u32; 4] = [84, 130, 44, 56];
const ARROW_SPACING: usize = 30;

/// One colour scale for |B| in all `cuts`. It leaves out the few pixels at singular corners, and is
/// logarithmic when most of the picture would otherwise be dark.
pub fn colour_scale(cuts: &[Cut]) -> Axis {
    let mut strengths: Vec<f32> =
        cuts.iter().flat_map(|cut| cut.pixels.iter().flatten()).map(|p| p.strength).collect();
    strengths.sort_unstable_by(f32::total_cmp);
    let quantile = |share: f64| {
        strengths.get((share * strengths.len() as f64) as usize).map_or(0.0, |&b| f64::from(b))
    };
    match quantile(0.9995) {
        top if !(top > 0.0 && top.is_finite()) => Axis { scale: Scale::Linear, ends: [0.0, 1.0] },
        top if quantile(0.5) > top / 8.0 => Axis { scale: Scale::Linear, ends: [0.0, top] },
        top => {
            Axis { scale: Scale::Log, ends: [quantile(0.02).max(top / 1e3).log10(), top.log10()] }
        }
    }
}

fn shade(scale: &Axis, strength: f32) -> f64 {
    ((scale.scale.of(strength.into()) - scale.ends[0]) / (scale.ends[1] - scale.ends[0]))
        .clamp(0.0, 1.0)
}

fn colour(shade: f64) -> RGBColor {
    ViridisRGB.get_color(shade)
}

pub fn field(cut: &Cut, scale: &Axis) -> Vec<u8> {
    png(cut, "|B|", |sheet, inside| {
        fill(cut, inside, |pixel| colour(shade(scale, pixel.strength)), |pixel| pixel.label)?;
        arrows(cut, inside, scale)?;
        colour_bar(sheet, cut, scale)
    })
}

pub fn partition(cut: &Cut) -> Vec<u8> {
    // Steps of the golden angle keep the hues of any few ranks apart.
    let hue = |rank: i32| {
        let (red, green, blue) =
            HSLColor((0.58 + f64::from(rank) * 0.381_966).rem_euclid(1.0), 0.55, 0.68).rgb();
        RGBColor(red, green, blue)
    };
    png(cut, "Ranks", |_, inside| {
        fill(cut, inside, |pixel| hue(pixel.rank), |pixel| pixel.rank as u32)
    })
}

fn png(cut: &Cut, title: &str, draw: impl Fn(&Area, &Area) -> Drawn) -> Vec<u8> {
    load_font();
    let [across, up] = cut.size.map(|pixels| pixels as u32);
    let size = (across.max(240) + BORDER[0] + BORDER[1], up.max(160) + BORDER[2] + BORDER[3]);
    let (mut rgb, mut file) = (vec![255; (3 * size.0 * size.1) as usize], Vec::new());
    let mut all = || -> Drawn {
        let sheet = BitMapBackend::with_buffer(&mut rgb, size).into_drawing_area();
        let title = format!("{title} at {} = {} m", AXES[cut.plane.axis], tick_label(cut.plane.at));
        sheet.draw(&Text::new(title, (BORDER[0] as i32, 12), (FONT, 21)))?;
        draw(&sheet, &sheet.clone().shrink((BORDER[0], BORDER[2]), (across, up)))?;
        axes(&sheet.clone().shrink((0, BORDER[2]), (BORDER[0] + across, up + BORDER[3])), cut)?;
        drop(sheet);
        let mut encoder = png::Encoder::new(&mut file, size.0, size.1);
        encoder.set_color(png::ColorType::Rgb);
        Ok(encoder.write_header()?.write_image_data(&rgb)?)
    };
    all().expect("drawing into memory succeeds");
    file
}

/// Outlines are where `part` changes, or the mesh ends.
fn fill(
    cut: &Cut,
    inside: &Area,
    colour: impl Fn(Pixel) -> RGBColor,
    part: impl Fn(Pixel) -> u32,
) -> Drawn {
    for (row, column) in
        (0..cut.size[1]).flat_map(|row| (0..cut.size[0]).map(move |column| (row, column)))
    {
        let Some(pixel) = cut.at(column, row) else { continue };
        let is_outline = [(column + 1, row), (column, row + 1)]
            .iter()
            .any(|&(c, r)| cut.at(c, r).is_some_and(|other| part(other) != part(pixel)));
        inside.draw_pixel(
            (column as i32, (cut.size[1] - 1 - row) as i32),
            &if is_outline { WHITE } else { colour(pixel) },
        )?;
    }
    Ok(())
}

/// All of one length, which shrinks as B turns out of the plane.
fn arrows(cut: &Cut, inside: &Area, scale: &Axis) -> Drawn {
    let places = |pixels: usize| {
        ((pixels - 1) % ARROW_SPACING / 2 + (pixels > ARROW_SPACING) as usize * ARROW_SPACING / 2
            ..pixels)
            .step_by(ARROW_SPACING)
    };
    for (row, column) in
        places(cut.size[1]).flat_map(|row| places(cut.size[0]).map(move |column| (row, column)))
    {
        let Some(pixel) = cut.at(column, row).filter(|pixel| shade(scale, pixel.strength) > 1e-3)
        else {
            continue;
        };
        let [right, up] = pixel.in_plane.map(|b| f64::from(b / pixel.strength) * 9.5);
        if right.hypot(up) < 3.0 {
            continue;
        }
        let point = |along: f64, aside: f64| {
            let (x, y) = (
                column as f64 + along * right - aside * up,
                row as f64 + along * up + aside * right,
            );
            (x.round() as i32, (cut.size[1] as f64 - 1.0 - y).round() as i32)
        };
        let ink = if shade(scale, pixel.strength) > 0.65 { BLACK.mix(0.7) } else { WHITE.mix(0.8) };
        inside.draw(&PathElement::new([point(-1.0, 0.0), point(1.0, 0.0)], ink))?;
        inside
            .draw(&PathElement::new([point(0.4, 0.35), point(1.0, 0.0), point(0.4, -0.35)], ink))?;
    }
    Ok(())
}

fn axes(area: &Area, cut: &Cut) -> Drawn {
    let [x, y] = cut.window.map(|ends| Axis { scale: Scale::Linear, ends });
    let [x_name, y_name] = cut.plane.frame().map(|axis| format!("{}, m", AXES[axis]));
    // A short side has room for a label only every so often.
    let label = |side: usize, axis: &Axis, at: f64| {
        let ticks = axis.ticks();
        let every = (ticks.len() * [64, 22][side]).div_ceil(cut.size[side]).max(1);
        if ticks.iter().step_by(every).any(|tick| *tick == at) {
            axis.label(at)
        } else {
            String::new()
        }
    };
    let mut chart = ChartBuilder::on(area)
        .x_label_area_size(BORDER[3])
        .y_label_area_size(BORDER[0])
        .build_cartesian_2d(x.clone(), y.clone())?;
    (chart.configure_mesh().disable_mesh().label_style((FONT, 16)))
        .x_label_formatter(&|at| label(0, &x, *at))
        .y_label_formatter(&|at| label(1, &y, *at))
        .x_desc(x_name)
        .y_desc(y_name)
        .draw()?;
    Ok(())
}

fn colour_bar(sheet: &Area, cut: &Cut, scale: &Axis) -> Drawn {
    let (left, top) = ((BORDER[0] as usize + cut.size[0].max(240) + 22) as i32, BORDER[2] as i32);
    let bottom = top + cut.size[1].max(160) as i32 - 1;
    for y in top..=bottom {
        sheet.draw(&Rectangle::new(
            [(left, y), (left + 18, y + 1)],
            colour(f64::from(bottom - y) / f64::from(bottom - top)).filled(),
        ))?;
    }
    for tick in scale.ticks() {
        let y = scale.map(&tick, (bottom, top));
        sheet.draw(&PathElement::new([(left + 18, y), (left + 23, y)], BLACK))?;
        sheet.draw(&Text::new(scale.label(tick), (left + 27, y - 7), (FONT, 16)))?;
    }
    Ok(sheet.draw(&Text::new("tesla", (left - 4, top - 26), (FONT, 17)))?)
}
