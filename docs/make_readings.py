"""Write readings.md from the catalogues, which are also what a report quotes."""

from pathlib import Path

from pytest_yd import registry

PAGE = Path(__file__).with_name("readings.md")
OPENING = """# How we interpret the standards

Both standards have misprints and gaps. Where a passage is unclear, we take the meaning that cannot
pass a bad device. A report shows each interpretation beside the results that rest on it, in English or
Chinese. This page is made from `clauses/*/catalogue.toml`.
"""


def page() -> str:
    lines = [OPENING]
    for standard in map(registry.standard, ("yd1596", "yd1484")):
        lines += [f"## {standard.name}", "", "| Where | Reading |", "|---|---|"]
        for reading in standard.interpretations:
            text = " ".join(reading.text.en.split()).replace("|", "\\|")
            lines.append(f"| {reading.where} | {text} |")
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8", newline="\n")
