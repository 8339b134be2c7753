"""The app's speed as Chromium sees it, on loopback. Needs the `bench` extra.

python -m benchmarks.browser [slider] [wide] [products] [example] [sharing] [classroom]
"""

import argparse
import re
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import median

import psutil
from playwright.sync_api import Browser, Locator, expect, sync_playwright

from benchmarks.common import show
from benchmarks.reading import wide_csv
from manyzeros.analysis.examples import example_named
from manyzeros.analysis.running import Run
from manyzeros.analysis.storage.record import Specification
from manyzeros.analysis.storage.sources import load
from manyzeros.reporting.text.conclusion import headline
from manyzeros.reporting.text.wording import number
from tests.browser.driving import Visitor, launch, serve

CLASS_SIZE = 20
CLASS_SETTINGS = {
    "OPENBLAS_NUM_THREADS": "1",
    "MALLOC_ARENA_MAX": "1",
    "ARROW_DEFAULT_MEMORY_POOL": "system",
}
EXAMPLES = [example_named(name) for name in ("simulated", "election", "coffee")]
FORMER_TITLES = {"simulated": "A known truth"}
REPEATS = 3
MINUTES_KEPT = "0.25"
SECONDS_AFTER_LEAVING = 25


def seconds_until(user: Visitor, text: str, started: float) -> float:
    condition = "text => document.querySelector('[data-testid=stMain]').innerText.includes(text)"
    user.page.wait_for_function(condition, arg=text, polling=20, timeout=300_000)
    return time.perf_counter() - started


def timed_click(user: Visitor, target: Locator, text: str) -> float:
    expect(target).to_be_visible()
    started = time.perf_counter()
    target.click()
    seconds = seconds_until(user, text, started)
    user.settle()
    return seconds


def link(user: Visitor, title: str) -> Locator:
    return user.page.get_by_test_id("stSidebarNavLink").filter(has_text=title).first


def slider(browser: Browser) -> None:
    """From a key press on a slider until the chart of the new curves is drawn, at 250 × 1,250.

    The last few positions' curves are kept, so going back to one costs only the redrawing. The
    view of local power has simulated all of its positions beforehand.
    """
    drawn = "() => JSON.stringify(document.querySelector('.js-plotly-plot')?.data?.slice(0, 2))"
    with serve() as (address, server):
        user, process = Visitor(browser, address, "power"), psutil.Process(server.pid)

        def move(name: str, key: str) -> tuple[float, float]:
            user.sees(re.compile("max-t (has 80% power|rejects)"))
            user.main.get_by_role("slider", name=name).focus()
            before, work = user.page.evaluate(drawn), cpu_seconds(process)
            started = time.perf_counter()
            user.page.keyboard.press(key)
            changed = f"old => ![old, undefined].includes(({drawn})())"
            user.page.wait_for_function(changed, arg=before)
            return time.perf_counter() - started, cpu_seconds(process) - work

        back = [move("Rows (n)", key) for key in ("ArrowLeft", "ArrowRight") * 6][1::2]
        moves = {"seen before": back, "new": [move("Controls", "ArrowRight") for _ in range(6)]}
        user.tap("Local power")
        keys = ["ArrowRight", "ArrowLeft", "ArrowLeft", "ArrowRight"] * 2
        for name in ("Drift (c)", "Rows (n)", "Candidates (k)"):
            moves[f"local power: {name}"] = [move(name, key) for key in keys]
    rows = []
    for name, measured in moves.items():
        seconds, work = zip(*measured, strict=True)
        rows.append([name, median(seconds), max(seconds), median(work)])
    show(["slider's position", "median, s", "slowest, s", "server CPU, s"], rows)


def wide(browser: Browser) -> None:
    with tempfile.TemporaryDirectory() as folder, serve() as (address, _):
        path = Path(folder, "wide.csv")
        path.write_bytes(wide_csv(200, 100_000, with_gaps=False))
        user, seconds = Visitor(browser, address), {}
        with user.page.expect_response("**/upload_file/**", timeout=300_000):
            user.page.locator("input[type=file]").set_input_files(path)
        started = time.perf_counter()
        seconds_until(user, "100,001 columns", started)
        link(user, "Variables").click()
        seconds["finished upload to Variables"] = seconds_until(user, "Choose an outcome", started)
        user.settle()
        for label, name, text in (("Outcome", "x0", "99,999"), ("Controls", "x1", "99,998")):
            user.main.get_by_role("combobox", name=label).click()
            option = user.page.get_by_role("option", name=name, exact=True)
            seconds[f"choose {label.lower()}"] = timed_click(user, option, text)
            user.page.keyboard.press("Escape")
        run = user.main.get_by_role("button", name="Run the test")
        seconds["run both tests, 9,999 draws"] = timed_click(user, run, "Critical value")
        switch = user.main.get_by_role("button", name="Switch to Hill's test")
        seconds["switch the method shown"] = timed_click(user, switch, "Switch to the small-sample")
        seconds["back to Variables"] = timed_click(user, link(user, "Variables"), "99,998")
    show(["200 × 100,000", "seconds"], ([name, f"{s:.1f}"] for name, s in seconds.items()))


def products(browser: Browser) -> None:
    """Every pair of 1,000 variables on 1,000 rows, from the upload to the downloads."""
    with tempfile.TemporaryDirectory() as folder, serve() as (address, server):
        path = Path(folder, "pairs.csv")
        path.write_bytes(wide_csv(1000, 1001, with_gaps=False))
        user, seconds = Visitor(browser, address), {}
        user.page.set_default_timeout(300_000)
        user.upload(path)
        user.go("Variables")
        user.choose("Outcome", "x0")
        user.more_options()
        user.type("Bootstrap draws", 999)
        toggle = user.main.get_by_text("Also test every pair's product")
        seconds["build the design"] = timed_click(user, toggle, "500,500")
        run = user.main.get_by_role("button", name="Run the test")
        seconds["run both tests, 999 draws"] = timed_click(user, run, "Every candidate's statistic")
        tab = user.main.get_by_role("tab", name="Candidates")
        seconds["open Candidates"] = timed_click(user, tab, "The strongest 1,000")
        started = time.perf_counter()
        user.type("Search the candidates", "x17:x999")
        seconds["search"] = time.perf_counter() - started
        user.tap("Write-up")
        for label in ("Word report", "CSV", "Excel"):
            started = time.perf_counter()
            user.download(label)
            seconds[f"download {label}"] = time.perf_counter() - started
        status = Path(f"/proc/{server.pid}/status").read_text()
    rows = [[name, f"{value:.1f}"] for name, value in seconds.items()]
    peak = int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    show(["499,500 products", "seconds"], [*rows, ["server's peak memory, MB", f"{peak:.0f}"]])


def cpu_seconds(process: psutil.Process) -> float:
    return sum(process.cpu_times()[:2])


def versions(against: Path | None) -> dict[str, dict[str, str]]:
    """The environment in which to serve this checkout, and any other."""
    other = {"PYTHONPATH": str(against.resolve() / "core")} if against else None
    return {"this": CLASS_SETTINGS} | ({"other": CLASS_SETTINGS | other} if other else {})


def example_button(user: Visitor, name: str) -> Locator:
    title = example_named(name).title
    titles = re.compile(f"({title}|{FORMER_TITLES.get(name, title)})$")
    return user.main.get_by_role("button", name=titles)


def get_result(user: Visitor, name: str) -> None:
    example_button(user, name).dispatch_event("click")
    # In earlier versions, an example waits on the Data page for a second click.
    run = user.main.get_by_role("button", name="Run the test")
    run.or_(user.main.get_by_test_id("stMetric")).first.wait_for()
    user.settle()
    if run.count():
        timed_click(user, run, "Critical value")


def cpu_for_result(browser: Browser, address: str, pid: int, name: str) -> float:
    user, process = Visitor(browser, address), psutil.Process(pid)
    before = cpu_seconds(process)
    get_result(user, name)
    seconds = cpu_seconds(process) - before
    user.context.close()
    return seconds


def example(browser: Browser, against: Path | None) -> None:
    """The server's CPU time from a click on an example to its result, once the server is warm."""

    def row(name: str) -> list[object]:
        rounds = [
            [cpu_for_result(browser, address, server.pid, name) for address, server in servers]
            for _ in range(1 + REPEATS)
        ]
        this, *others = (median(seconds) for seconds in zip(*rounds[1:], strict=True))
        return [name, this, *others, *(this / other for other in others)]

    with ExitStack() as stack:
        servers = [stack.enter_context(serve(**each)) for each in versions(against).values()]
        header = ["server CPU, s", *versions(against), *(["ratio"] if against else [])]
        show(header, (row(each.name) for each in EXAMPLES))


def studying(browser: Browser, address: str) -> Visitor:
    lecturer = Visitor(browser, address, "lab")
    lecturer.type("Samples", 100_000)
    lecturer.click("Run the study")
    lecturer.sees("Simulating")
    return lecturer


def sharing(browser: Browser) -> None:
    """One visitor's comparison of tests, alone and beside another's long study."""

    def comparison() -> float:
        user = Visitor(browser, address)
        get_result(user, "election")
        user.go("Can I trust this result?")
        user.tap("Other tests")
        started = time.perf_counter()
        user.main.get_by_role("button", name="Run the comparison").dispatch_event("click")
        table = "[data-testid=stDataFrame], [data-testid=stTable]"
        user.main.locator(table).first.wait_for(timeout=300_000)
        return time.perf_counter() - started

    with serve(**CLASS_SETTINGS) as (address, _):
        comparison()
        alone = comparison()
        lecturer = studying(browser, address)
        beside = comparison()
        lecturer.click("Cancel")
    show(["wait, s", "alone", "beside a study"], [["comparison", alone, beside]])


def lesson(users: list[Visitor], first_seed: int) -> list[float]:
    """Everyone runs an example with a seed of their own, and must see their own numbers."""
    for seed, user in enumerate(users, first_seed):
        user.more_options()
        user.type("Seed", seed)
    starts = []
    for user in users:
        starts.append(time.perf_counter())
        user.main.get_by_role("button", name="Run the test").dispatch_event("click")
    waits = [seconds_until(u, "Critical value", at) for u, at in zip(users, starts, strict=True)]
    for place, user in enumerate(users):
        example = EXAMPLES[place % len(EXAMPLES)]
        options = replace(example.options, seed=first_seed + place)
        analysis = replace(example.analysis(), options=options)
        run = Run.of(
            Specification(analysis), load(analysis, {example.file().sha256: example.content()})
        )
        answer = run.answer(analysis.roles.outcomes[0])
        user.sees(headline(answer))
        assert user.metric("Critical value") == number(answer.shown.critical_value())
        expect(user.main.get_by_test_id("stAlertContentError")).to_have_count(0)
    return waits


def classroom(browser: Browser) -> None:
    with serve(MANYZEROS_KEEP_MINUTES=MINUTES_KEPT, **CLASS_SETTINGS) as (address, server):
        process = psutil.Process(server.pid)

        def megabytes() -> str:
            return f"{process.memory_info().rss / 1e6:.0f}"

        def arrive(count: int) -> list[Visitor]:
            users = []
            for place in range(count):
                users.append(Visitor(browser, address))
                get_result(users[-1], EXAMPLES[place % len(EXAMPLES)].name)
            return users

        def leave(users: list[Visitor]) -> None:
            for user in users:
                user.context.close()
            time.sleep(SECONDS_AFTER_LEAVING)

        def row(name: str, users: list[Visitor], first_seed: int) -> list[object]:
            before = cpu_seconds(process)
            longest = max(lesson(users, first_seed))
            work = cpu_seconds(process) - before
            return [name, f"{longest:.1f}", f"{work:.1f}", megabytes()]

        users = arrive(len(EXAMPLES))
        lesson(users, 1)
        rows = [row("one visitor", users[:1], 10)]
        lecturer = studying(browser, address)
        rows.append(row("one visitor, beside a long study", users[:1], 20))
        lecturer.click("Cancel")
        leave([*users, lecturer])
        rows.append(["idle, before the class", "", "", megabytes()])
        users = arrive(CLASS_SIZE)
        rows.append(row(f"{CLASS_SIZE} visitors at once", users, 100))
        leave(users)
        rows.append([f"{SECONDS_AFTER_LEAVING} s after they left", "", "", megabytes()])
    show(["situation", "longest wait, s", "server CPU, s", "server memory, MB"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="default: all")
    parser.add_argument("--against", type=Path, help="another checkout, for `example`")
    arguments = parser.parse_args()
    parts: dict[str, Callable[[Browser], None]] = {
        "slider": slider,
        "wide": wide,
        "products": products,
        "example": partial(example, against=arguments.against),
        "sharing": sharing,
        "classroom": classroom,
    }
    with sync_playwright() as playwright:
        for name in arguments.parts or parts:
            browser = launch(playwright)
            parts[name](browser)
            browser.close()


if __name__ == "__main__":
    main()
