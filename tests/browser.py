"""A page as Chromium lays it out."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
needs_chromium = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")

# Each view's width in pixels, and whether the styles for print apply. A4 less its margins is 182 mm.
VIEWS = {"phone": (375, False), "window": (1_100, False), "print": (687, True)}
_FLAGS = (
    "--headless --disable-gpu --no-first-run --disable-background-networking "
    "--disable-component-update --allow-file-access-from-files"
)
_SCRIPT = """
const views = {};
function measure(frame, name, isPrinted) {
  const page = frame.contentDocument, root = page.documentElement;
  const all = selector => [...page.querySelectorAll(selector)];
  const right = element => element.getBoundingClientRect().right;
  if (isPrinted) {
    root.style.overflow = "hidden";  // paper has no scroll bar
    for (const rule of [...page.styleSheets].flatMap(sheet => [...sheet.cssRules]))
      if (rule.media?.mediaText == "print") rule.media.mediaText = "all";
  }
  views[name] = {
    overflow: root.scrollWidth - root.clientWidth,
    chart_heights: all("svg").map(chart => chart.clientHeight),
    tables: all("table").length,
    cut_off: all("table")
      .filter(table => right(table) > Math.min(right(table.parentElement), root.clientWidth) + 0.5)
      .map(table => [...table.rows[0].cells].map(cell => cell.textContent)),
    first_headings_in_view: [...all("table")[0].rows[0].cells]
      .filter(cell => right(cell) <= root.clientWidth)
      .map(cell => cell.textContent),
  };
  document.title = JSON.stringify(views);
}
"""


def measured(page, folder):
    """By view. A frame gives the page each one's width, and a script outside it measures the result."""
    frames = "".join(
        f'<iframe src="{page.as_uri()}" width="{width}" height="700" '
        f"onload=\"measure(this, '{name}', {json.dumps(is_printed)})\"></iframe>"
        for name, (width, is_printed) in VIEWS.items()
    )
    outer = folder / "frames.html"
    outer.write_text(f"<script>{_SCRIPT}</script>{frames}", encoding="utf-8")
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    profile = f"--user-data-dir={folder / 'profile'}"
    command = [CHROMIUM, *_FLAGS.split(), *as_root, profile, "--dump-dom", outer.as_uri()]
    shown = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True).stdout
    return json.loads(html.unescape(re.search("<title>(.*)</title>", shown)[1]))
