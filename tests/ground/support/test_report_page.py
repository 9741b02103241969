import base64
import re
from xml.etree import ElementTree

import pytest

from ground._support import label_axes
from ground._support.report import KeyFigure, Listing, Part, Plot, Report, quantity, render

MARKUP = '<b onclick="x">$\\nonsense{$'


def test_users_text_stays_text_and_the_page_stands_alone():
    plot = Plot([lambda ax: label_axes(ax, MARKUP, MARKUP, MARKUP)], MARKUP, 3, 1)
    part = Part(MARKUP, [MARKUP, plot, Listing([MARKUP], [[MARKUP]], MARKUP)])
    page = render(Report(MARKUP, MARKUP, "good", MARKUP, [KeyFigure(MARKUP, MARKUP, MARKUP)], [MARKUP], [part]))
    assert "<b " not in page
    assert page.count("&lt;b onclick") == 16
    assert re.findall(r'(?:src|href)="(.{5})', page) == ["data:"]
    picture = ElementTree.fromstring(base64.b64decode(re.search(r'base64,([^"]*)', page)[1]))
    assert list(picture.itertext()).count(MARKUP) == 3


@pytest.mark.parametrize("emulated", [True, False])
def test_an_emulated_result_is_marked(emulated):
    assert ("no physical hardware" in render(Report("t", "pass", "good", "", emulated=emulated))) == emulated


@pytest.mark.parametrize(
    ("value", "text"),
    [(0.30901, "309.0 mW"), (0.99996, "1.000 W"), (-2.5e-9, "-2.500 nW"), (0, "0 W"), (1e-20, "1.000e-20 W")],
)
def test_a_quantity_keeps_four_digits(value, text):
    assert quantity(value, "W") == text
