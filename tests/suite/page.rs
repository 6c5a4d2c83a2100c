//! The page of `export --to html`, in a real browser.

use std::path::Path;

use serde_json::{Value, json};

use crate::support::browser::{Browser, DOWN, END, LEFT, RIGHT};
use crate::support::{ROOT, Sandbox, model};

fn show(browser: &Browser, sandbox: &Sandbox, model: &Path, method: &str, formula: &str) {
    let run = sandbox.run_with([
        "export",
        &model.to_string_lossy(),
        "--method",
        method,
        "--ltl",
        formula,
        "--to",
        "html",
        "-o",
        "page.html",
    ]);
    assert_eq!(run.status, 0, "{run:?}");
    browser.open(&sandbox.path("page.html"));
    assert_eq!(browser.console(), json!([]));
}

#[test]
#[ignore = "needs chromium and chromedriver"]
fn the_keys_step_through_the_counterexample_and_a_click_shows_the_states() {
    let (browser, sandbox, models) =
        (Browser::start(), Sandbox::new(), Path::new(ROOT).join("models"));
    browser.prefer("light");
    show(&browser, &sandbox, &models.join("wrong-operand.yaml"), "pick", "G applicable");
    let stack = || browser.texts("#frame .stack .slot").join(" ");
    let mut seen = vec![stack()];
    for key in [RIGHT, RIGHT, RIGHT, RIGHT, LEFT, END] {
        browser.press(key);
        seen.push(stack());
    }
    assert_eq!(seen, ["", "int", "", "int", "int", "", "int"]);
    assert_eq!(browser.texts("#step"), ["Step 4 of 4, before 10: areturn"]);
    assert_eq!(browser.texts("#frame .changed"), ["int"]);
    assert_eq!(browser.texts("#listing .chosen td")[1], "areturn");
    assert!(browser.texts("#graph .current")[0].contains("areturn"));
    assert_eq!(browser.texts(".states .stack .slot"), ["int", "java/lang/String"]);
    assert_eq!(browser.texts(".states .fails .stack .slot"), ["int"]);
    browser.screenshot("page-light");

    let background = || browser.evaluate("getComputedStyle(document.body).backgroundColor");
    let light = background();
    browser.prefer("dark");
    assert_ne!(background(), light);
    browser.click("#theme");
    assert_eq!(background(), light);

    show(&browser, &sandbox, &models.join("supremum-of-classes.yaml"), "run", "G applicable");
    browser.click("#listing tr:nth-last-child(2)");
    assert_eq!(browser.texts(".states .stack .slot").len(), 2);
    assert_eq!(browser.texts(".supremum .stack .slot"), ["java/lang/Number"]);
    browser.screenshot("page-dark");
    browser.click("#graph [data-state='0']");
    browser.press(DOWN);
    assert_eq!(browser.texts("#listing .chosen td")[0], "1");

    show(&browser, &sandbox, &models.join("uneven-heights.yaml"), "pick", "G applicable");
    browser.press(END);
    assert!(browser.texts(".supremum")[0].starts_with("There is none"));
}

#[test]
#[ignore = "needs chromium and chromedriver"]
fn markup_in_names_stays_text() {
    let (browser, sandbox) = (Browser::start(), Sandbox::new());
    let (class, name) =
        ("x</script><img src=x onerror='hacked=1'><!--<script>&amp", "\"'&lt{title}");
    let code = "ldc \"</script><b>\\u202e\"\npop\naload_0\nathrow";
    let method = json!({"name": name, "descriptor": format!("(L{class};)V"), "code": code});
    sandbox.write("m.yaml", model(&[json!({"name": class, "methods": [method]}).to_string()]));
    show(
        &browser,
        &sandbox,
        &sandbox.path("m.yaml"),
        name,
        "G !calls(\"<i>a.b</i>\")  && G applicable",
    );
    assert_eq!(browser.texts("h1"), [format!("{class}.{name}(L{class};)V")]);
    assert_eq!(browser.texts("title")[0], browser.texts("h1")[0]);
    assert_eq!(browser.texts("#frame .locals .slot"), [class]);
    assert!(
        browser.texts("#verdict")[0].contains("<i>a.b</i>")
            && !browser.texts("#listing")[0].contains('\u{202e}')
    );
    assert_eq!(
        browser.evaluate(
            "[document.querySelectorAll('img, i, #listing b, script').length, window.hacked]"
        ),
        json!([2, Value::Null])
    );
    browser.screenshot("page-markup");
}
