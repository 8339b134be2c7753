"""Text can be read on every page, in both themes, on a small screen."""

from itertools import product
from pathlib import Path

from driving import Visitor
from test_teaching import LESSON_SCREENS, lesson_tour

from manyzeros.inference.methods import HILL, METHOD_TABLE
from samples import csv, frame

MEASURE = Path(__file__).with_name("legibility.js").read_text(encoding="utf-8")
# Charts are drawn, and take up a theme, after the page. Then colours fade in.
IN_THEME = """(scheme) => {
  const app = getComputedStyle(document.querySelector('.stApp'));
  const isLight = (colour) => Number(colour.match(/\\d+/)[0]) > 128;
  const stale = (tick) => isLight(getComputedStyle(tick).fill) !== (scheme === 'dark');
  const undrawn = '[data-testid=stSkeleton], [data-testid=stPlotlyChart]:not(:has(.xtick, .ytick))';
  const fading = (each) =>
    each.playState === 'running' && each.effect.getComputedTiming().endTime < Infinity;
  return app.colorScheme === scheme
    && ![...document.querySelectorAll(undrawn)].some((each) => each.checkVisibility())
    && ![...document.querySelectorAll('.js-plotly-plot .xtick text')].some(stale)
    && !document.getAnimations().some(fading);
}"""
WITH_CHARTS = {"Power", "Power with a warning", "Results", "Trust"}


def tour(user, file):
    """Fills each page with its results, and yields its name."""
    yield "Data"
    user.go("Power")
    user.sees("max-t has 80% power")
    yield "Power"
    user.main.get_by_role("slider", name="Rows (n)").press("Home")
    user.main.get_by_role("slider", name="Controls").press("End")
    user.choose("Method", METHOD_TABLE[HILL].short_label)
    user.sees("the curve counts them as power")
    user.tap("How many rows?")
    yield "Power with a warning"
    yield from lesson_tour(user)
    user.go("Simulation lab")
    yield "Simulation lab before a run"
    user.type("Samples", 20)
    user.tap("More settings")
    user.click("Run the study")
    user.sees("too few samples to tell")
    yield "Simulation lab"
    user.type("Rows (n)", 800)
    yield "Simulation lab with an error"
    user.go("Data")
    user.upload(file)
    yield "Data"
    user.go("Variables")
    user.choose("Outcome", "y")
    user.choose("Controls", "site")
    user.sees("Answer before the test runs")
    yield "Variables with a question"
    user.click("Keep one slope")
    yield "Variables"
    user.more_options()
    yield "Variables with more options"
    user.go("Prepare the data")
    yield "Prepare the data"
    user.run_test()
    yield "Results"
    user.tap("Write-up")
    yield "Write-up"
    user.go("Can I trust this result?")
    user.choose("Outcomes per check", "200")
    user.click("Run the check")
    user.sees("What this cannot show")
    yield "Trust"
    user.tap("Other tests")
    user.tap("De-biased Lasso")
    user.click("Run the comparison")
    user.sees("Comparison as CSV")
    yield "Compare"


def test_text_has_contrast_and_fits_at_1024_pixels(context, address, tmp_path):
    table = frame().assign(site=[1, 2, 3, 4] * 20)
    table["y"] += 5 * (table["site"] == 2)
    (file := tmp_path / "data.csv").write_bytes(csv(table))
    schemes, faults, in_charts = ["dark", "light"], [], set()
    user = Visitor(context, address, "", 1024, 768, schemes[0])
    for page in tour(user, file):
        if page in WITH_CHARTS:  # the browser draws them some time after the script has ended
            user.main.locator(".js-plotly-plot .xtick:visible").first.wait_for()
        user.page.mouse.move(0, 0)
        for scheme in schemes:
            user.page.emulate_media(color_scheme=scheme)
            user.settle()
            user.page.wait_for_function(IN_THEME, arg=scheme)
            for text in user.page.evaluate(MEASURE):
                too_small = page in LESSON_SCREENS and text["in_chart"] and text["size"] < 16
                if text["contrast"] < 4.5 or text["wraps"] or text["clipped"] or too_small:
                    faults.append((page, scheme, text))
                if text["in_chart"]:
                    in_charts.add((page, scheme))
        schemes.reverse()  # the next page opens in the theme that this one was left in
    assert not faults, "\n".join(map(str, faults))
    assert in_charts == set(product(WITH_CHARTS | {page for page, _ in in_charts}, schemes))
