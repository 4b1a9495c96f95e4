use super::*;

const CLEAN: &str = "H (A/m),B (T)\n0,0\n100,0.5\n1500,1.25\n20000,1.8\n";

fn rows(bytes: impl AsRef<[u8]>) -> Result<Vec<[f64; 2]>> {
    Curve::parse(bytes.as_ref(), "steel.csv").map(|curve| curve.rows)
}

#[test]
fn tables_as_people_save_them_equal_the_clean_one() {
    let utf16: Vec<u8> = "\u{feff}B [T]\tH [A/m]\r\n0,5\t100\r\n1,25\t1500\r\n1,8\t20000\r\n"
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let forms: [&[u8]; 10] = [
        &utf16,
        b"Stahl M270, 20 \xb0C;\n\nH in kA/m;B in mT\n0;0\n0,1;500\n\n1,5;1.250\n20;1.800\n;\nQuelle: Datenblatt;\n",
        b"sep=;\nB;H;mu_r\nT;A/m;\n0,5;100;3979\n1,25;1 500;663\n1,8;20 000;72\n",
        b"B_T,H_A_per_m\r0.5,100\r1.25,1500\r1.8,2e4",
        b"\"Field strength H / A m^-1\",\"Flux density B / T\"\n100,0.5\n\"1,500\",1.25\n\"20,000\",1.8\n",
        b"# H (A/m)  B (T)\n  100   0.5\n# the knee\n 1500   1.25\n20000   1.8\n",
        b"No,H/Oe,B/G\n1,1.2566370614359172,5000\n2,18.84955592153876,12500\n3,251.32741228718345,18000\n",
        b"H (A/m),J (T)\n100,0.4998743362938564\n1500,1.2481150444078462\n20000,1.7748672587712817\n",
        b"Grade,M270\nDensity,7650\nSamples,3,4\n\nH (A/m),B (T),\n100,0.5,\n100,0.5,\n1500,1.25,\n20000,1.8,\n",
        b"H (A/m);B (T)\n100;0.5\n1500;1.25\n20000;1.8\n",
    ];
    for form in forms {
        let (found, text) = (rows(form), String::from_utf8_lossy(form));
        let (found, clean) =
            (found.unwrap_or_else(|error| panic!("{text}\n{error}")), rows(CLEAN).unwrap());
        let is_close = found
            .as_flattened()
            .iter()
            .zip(clean.as_flattened())
            .all(|(a, b)| (a - b).abs() <= 1e-12 * b);
        assert!(found.len() == 4 && is_close, "{text}\n{found:?}");
    }
}

#[test]
fn ambiguous_and_falling_tables_are_refused_with_the_row() {
    let faults = [
        ("100,0.5\n1500,1.25\n", "no header"),
        ("H,B\n100,0.5\n", "unit of both H and B\n  where: steel.csv, row 1"),
        ("H (T),B (A/m)\n100,0.5\n", "unit of both"),
        ("H (A/m),B (T),B (T)\n100,0.5,0.6\n", "several columns"),
        (
            "H (A/m);B (mT)\n100;500\n1,500;1,250\n",
            "decimals or thousands\n  where: steel.csv, row 3",
        ),
        ("H (A/m),B (T)\n100,0,5\n1500,1,25\n", "more numbers"),
        (
            "H (A/m),B (T)\n100,0.5\n\n1500,0.4\n",
            "B is 0.4 T after 0.5 T\n  where: steel.csv, row 4",
        ),
        ("H (A/m),B (T)\n0,1.2\n100,1.3\n", "does not rise"),
        ("H (A/m),B (T)\n100,0.5\n200,\n300,0.9\n", "row 3"),
        ("H (A/m),B (T)\n100,5000\n", "no material has"),
        ("", "no rows"),
    ];
    for (text, words) in faults {
        let message = rows(text).unwrap_err().to_string();
        assert!(message.contains(words), "{text}\n{message}");
    }
}

#[test]
fn the_curve_is_smooth_and_monotone_and_its_slope_tends_to_that_of_vacuum() {
    for text in [
        CLEAN,
        "H (A/m),B (T)\n1000,1.5\n100000,2.1",
        "H (A/m),B (T)\n50,1",
        include_str!("../../../meshes/team13/steel.csv"),
    ] {
        let curve = Curve::parse(text.as_bytes(), "steel.csv").unwrap();
        curve.rows().iter().for_each(|&[h, b]| assert_eq!(curve.b_and_slope(h).0, b));
        let at_rows = curve.rows()[1..].iter().map(|row| row[0]);
        for h in (0..900).map(|step| 10f64.powf(f64::from(step) / 100.0)).chain(at_rows) {
            let ((b, slope), step) = (curve.b_and_slope(h), 1e-6 * h);
            let difference = |f: &dyn Fn(f64) -> f64| (f(h + step) - f(h - step)) / (2.0 * step);
            assert!(
                slope > 0.99 * MU0
                    && (difference(&|h| curve.b_and_slope(h).0) / slope - 1.0).abs() < 1e-3,
                "{h}"
            );
            assert!((difference(&|h| curve.coenergy(h)) / b - 1.0).abs() < 1e-6, "{h}");
        }
        assert!((curve.b_and_slope(1e10).1 / MU0 - 1.0).abs() < 1e-6);
    }
}
