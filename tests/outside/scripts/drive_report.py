"""Uses a report in headless Chromium as a reader would, and prints as JSON what it showed.

Screenshots and a printed PDF are left in the folder given after the report.
"""

import base64
import json
import pathlib
import sys

from browser import open_report
from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.ui import Select, WebDriverWait

report, out = (pathlib.Path(name).resolve() for name in sys.argv[1:])

with open_report(report) as page:

    def element(name):
        return page.find_element(By.ID, name)

    def picture():
        page.execute_async_script("setTimeout(arguments[0], 400)")
        return hash(page.execute_script("return document.getElementById('map').toDataURL()"))

    def mouse():
        return webdriver.ActionChains(page, duration=0).move_to_element(element("map"))

    def readout():
        mouse().move_by_offset(1, 0).move_by_offset(-1, 0).perform()
        return element("readout").text

    layers, pictures = Select(element("layer")), []
    page.save_screenshot(str(out / "top.png"))
    page.execute_script("arguments[0].scrollIntoView()", element("controls"))
    for number in range(len(layers.options)):
        layers.select_by_index(number)
        pictures.append(picture())
    layers.select_by_index(0)
    readouts = [readout()]
    for control in ["streamlines", "contours", "closer", "cells", "soundings"]:
        element(control).click()
        pictures.append(picture())
    mouse().click_and_hold().move_by_offset(90, 20).release().perform()
    pictures.append(picture())
    readouts.append(readout())
    element("viewer").screenshot(str(out / "map.png"))
    moments = []
    if element("clock").is_displayed():
        element("time").send_keys(Keys.END)
        for key in [Keys.HOME, Keys.RIGHT, Keys.END]:
            element("time").send_keys(key)
            # The pointer stays where it was, and the readout must follow by itself.
            moments.append([element("moment").text, picture(), element("readout").text])
        element("play").click()
        WebDriverWait(page, 60).until(lambda _: element("play").text == "Play")
        moments.append([element("moment").text, picture(), element("readout").text])
    (out / "report.pdf").write_bytes(base64.b64decode(page.print_page()))
    found = {
        "title": page.title,
        "text": page.find_element(By.TAG_NAME, "body").text,
        "layers": [option.text for option in layers.options],
        "views": len(pictures),
        "different views": len(set(pictures)),
        "readouts": readouts,
        "moments": moments,
        "printed maps": len(page.find_elements(By.CSS_SELECTOR, "#printed canvas")),
        "charts": len(page.find_elements(By.TAG_NAME, "svg")),
        "requests": page.execute_script(
            "return performance.getEntriesByType('resource').map(own => own.name)"
        ),
        "log": [entry["message"] for entry in page.get_log("browser")],
    }
print(json.dumps(found))
