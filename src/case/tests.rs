use super::*;
use crate::error::Result;
use crate::mesh::Point;
use rand::{RngExt, SeedableRng};

const FULL: &str = include_str!("../../meshes/examples/actuator.toml");

/// At x = 3 mm, with a = 2 and b = 4.
fn evaluate(text: &str) -> Result<f64> {
    let case = format!(
        "parameters = {{ b = 'a^2', a = 2 }}\nmesh = {{ file = 'm', unit = 'mm' }}\nexact.h = ['{text}', 0, 0]"
    );
    let case = Case::parse(&case, "case.toml", &[])?;
    Ok(case.exact.as_ref().unwrap().h.field(&case.scope(None)?)?.at(Point::new(3e-3, 0.0, 0.0))?.x)
}

#[test]
fn expressions_bind_as_in_mathematics() {
    let values = [
        ("-x^2", -9.0),
        ("2^3^2", 512.0),
        ("2 ** -a * x", 0.75),
        ("1/2 - 1e-1 - .5", -0.1),
        ("b / a / 2 * -x", -3.0),
        ("max(a, x, 1) + hypot(x, b)", 8.0),
        ("x > a and not x >= b or 0", 1.0),
        ("if(y == 0, 7, 1 / y)", 7.0),
        ("mu0 / pi * 1e7 + sign(y)", 4.0),
    ];
    values.iter().for_each(|(text, value)| {
        assert!((evaluate(text).unwrap() - value).abs() < 1e-12, "{text}")
    });
    let deep = "(".repeat(1000);
    let faults = [
        ("2x", "`x`"),
        ("1,5", "`,`"),
        ("a < x < b", "chained"),
        ("sqr(x)", "`sqrt`"),
        ("bb", "`b`"),
        ("sqrt(-x) > 0", "NaN"),
        (&deep, "levels"),
    ];
    faults.iter().for_each(|(text, words)| {
        assert!(evaluate(text).unwrap_err().to_string().contains(words), "{text}")
    });
}

#[test]
fn faults_name_their_place_and_the_nearest_word() {
    let faults = [
        ("segments = 24", "segmnets = 24", "line 16\n  remedy: did you mean `segments`"),
        ("[[coil]]", "[coil]", "[[coil]]"),
        ("axis = [0, 0, 1]", "axis = [0, 0, 1, 0]", "three components"),
        ("unit = \"mm\"", "unit = \"mn\"", "line 7"),
        ("unit = \"mm\"", "unit = \"Millimeter\"", "did you mean `mm`"),
        ("unit = \"mm\"", "unit = \"CM\"", "did you mean `cm`"),
        ("[parameters]", "order = 2\n[parameters]", "did you mean `discretization.order`"),
        ("[parameters]", "amps = 2\n[parameters]", "did you mean `parameters.amps`"),
        ("[parameters]", "accuracy.target = '1%'\n[parameters]", "0.01 for 1 %"),
        ("axis = [0, 0, 1]", "axis = 'z'", "a list in brackets"),
        ("\"steel.csv\"", "\"C:\\Users\\steel.csv\"", "single quotes"),
        ("\"steel.csv\"", "“steel.csv”", "typographic"),
        ("amps = 1", "amps = 'amps'", "circle"),
        ("current = \"amps\"", "current = 2", "nothing depends"),
        ("turns = 500", "turns = 'x'", "cannot depend on `x`"),
    ];
    for (right, wrong, words) in faults {
        let message =
            Case::parse(&FULL.replace(right, wrong), "case.toml", &[]).unwrap_err().to_string();
        assert!(message.contains(words), "{wrong}: {message}");
    }
}

#[test]
fn the_resolved_case_has_the_settings_and_parses_to_itself() {
    let settings = ["material.all.mu_r=[1, 2, 3]", "solver.method=minres"].map(String::from);
    let resolved = Case::parse(FULL, "case.toml", &settings).unwrap().resolved();
    assert!(
        resolved.contains("method = \"minres\"") && resolved.contains("mu_r = [1.0, 2.0, 3.0]"),
        "{resolved}"
    );
    assert_eq!(Case::parse(&resolved, "resolved", &[]).unwrap().resolved(), resolved);
    assert!(
        Case::parse(FULL, "case.toml", &["parameters.amp=2".into()])
            .unwrap_err()
            .to_string()
            .contains("`amps`")
    );
}

#[test]
fn every_key_of_the_schema_is_documented() {
    fn keys<'a>(schema: &'a serde_json::Value, found: &mut Vec<&'a String>) {
        found.extend(
            schema
                .get("properties")
                .and_then(|all| all.as_object())
                .into_iter()
                .flat_map(|all| all.keys()),
        );
        schema
            .as_object()
            .into_iter()
            .flat_map(|table| table.values())
            .chain(schema.as_array().into_iter().flatten())
            .for_each(|part| keys(part, found));
    }
    let (schema, mut found) = (serde_json::from_str(&json_schema()).unwrap(), Vec::new());
    keys(&schema, &mut found);
    let manual =
        concat!(include_str!("../../docs/case-file.md"), include_str!("../../docs/materials.md"));
    found.retain(|key| {
        ![format!("`{key}`"), format!("[{key}]")].iter().any(|form| manual.contains(form))
    });
    assert!(found.is_empty() && schema["properties"]["mesh"].is_object(), "{found:?}");
}

#[test]
fn mutated_cases_and_tables_never_panic() {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(5);
    let mut mutated = |text: &str| {
        let (mut bytes, symbols) = (text.as_bytes().to_vec(), b"0-9e.,;\"'[]{}()=^#\n\xe2 x");
        for _ in 0..random.random_range(1..4) {
            let at = random.random_range(0..bytes.len());
            bytes[at] = symbols[random.random_range(0..symbols.len())];
        }
        bytes
    };
    let mut accepted = [0, 0];
    for text in [FULL, crate::verify::TEST_2].iter().cycle().take(1500) {
        accepted[0] += u32::from(
            Case::parse(&String::from_utf8_lossy(&mutated(text)), "case.toml", &[]).is_ok(),
        );
        if let Ok(curve) = bh::Curve::parse(
            &mutated("Title\nH (A/m),B (T)\n100,0.5\n1500,1.25\n20000,1.8\n"),
            "steel.csv",
        ) {
            accepted[1] += 1;
            assert!([0.0, 50.0, 1e3, 1e6].iter().all(|&h| curve.b_and_slope(h).1 > 0.0));
        }
    }
    assert!(accepted.iter().all(|count| (1..1500).contains(count)), "{accepted:?}");
}
