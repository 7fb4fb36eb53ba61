"""Times the app in Chromium, from an edit to the first answer on the screen."""

import statistics
import sys
from pathlib import Path

from costs import baseline_time
from harness import duration, table, verdict

# Each example's address, a field, and another text to leave the example for.
EXAMPLES = {
    "trial": ("task=trial", "#trial-power", "81%"),
    "safety": ("task=safety", "#safety-false_alarm", "11%"),
    "lots": ("task=lots", "#lots-ltpd", "6%"),
    "reliability": ("task=reliability", "#reliability-confidence", "90%"),
    "screen by costs": ("task=screen", "#screen-cut", "60%"),
    "screen by error rates": ("task=screen&by=rates", "#screen-cut", "60%"),
    "plan, by responses": ("task=plan", "#plan-p1", "45%"),
    "plan, by defectives": ("task=plan&rule=defectives", "#plan-ltpd", "7%"),
    "plan, posterior": ("task=plan&rule=posterior", "#plan-p1", "45%"),
    "plan, predictive": ("task=plan&rule=predictive", "#plan-p1", "45%"),
    "study": ("task=study", "#study-level", "90%"),
}
RUNS = 7
# It includes the pause for which the page waits in case typing goes on.
EDIT = """async ([field, text]) => {
  const [input, answer] = [document.querySelector(field), document.getElementById("answer")];
  const frame = () => new Promise(requestAnimationFrame);
  const start = performance.now();
  input.value = text ?? input.defaultValue;
  input.dispatchEvent(new Event("input", { bubbles: true }));
  do await frame(); while (answer.inert);
  await Promise.allSettled([...answer.querySelectorAll("img")].map((image) => image.decode()));
  await frame();
  return (performance.now() - start) / 1000;
}"""
DONE = "#results[data-state=done]"


def main() -> None:
    sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
    from support.browser import chromium, serving

    dense, rows = min(baseline_time("dense", "paper") for _ in range(3)), []
    with serving() as address, chromium() as browser:
        page = browser.new_page(viewport={"width": 1360, "height": 900})
        for name, (query, field, other) in EXAMPLES.items():
            page.goto(f"{address}?{query}")
            if name == "study":
                page.get_by_text("Try an example trial").click()
                page.wait_for_selector(".step")
            times = []
            for text in [other, None] * RUNS:
                page.wait_for_selector(DONE)
                times.append(page.evaluate(EDIT, [field, text]))
            ours = statistics.median(times[1::2])
            target = f"2, {verdict(ours <= 2 * dense)}"
            rows.append([name, duration(ours), duration(dense), f"{ours / dense:.2f}", target])
    table(["example", "edit to first answer", "dense on paper", "ratio", "target"], rows)


if __name__ == "__main__":
    main()
