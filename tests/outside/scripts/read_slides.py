"""Prints as JSON a report's readout at each time of its slider, for places given as X,Y."""

import json
import sys

from browser import open_report
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys

# Finds a place from what two others read, and points at it.
POINT_AT = """
const map = document.getElementById("map"), box = map.getBoundingClientRect();
const read = (x, y) => {
  map.dispatchEvent(new PointerEvent("pointermove", {clientX: box.left + x, clientY: box.top + y}));
  return document.getElementById("readout").textContent.match(/-?[0-9.]+/g).map(Number);
};
const [first, second] = [read(0, 0), read(200, 200)];
read(...[0, 1].map((axis) => (200 * (arguments[axis] - first[axis])) / (second[axis] - first[axis])));
"""

found = []
with open_report(sys.argv[1]) as page:
    slider, readout = (page.find_element(By.ID, name) for name in ("time", "readout"))
    slider.send_keys(Keys.END)
    for place in sys.argv[2:]:
        page.execute_script(POINT_AT, *map(float, place.split(",")))
        found.append([])
        for key in [Keys.HOME] + [Keys.RIGHT] * int(slider.get_attribute("max")):
            slider.send_keys(key)
            found[-1].append(readout.text)
print(json.dumps(found))
