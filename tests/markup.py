"""Reading our HTML back, for tests that need no browser."""

from html.parser import HTMLParser
from xml.etree.ElementTree import Element, SubElement

HOSTILE = '<script>alert("x")</script> & <img src=x>'
KARATE_TABLE = [
    ["Label / core", "1", "2", "3", "4", "All"],
    ["Mr. Hi", "1", "4", "5", "7", "17"],
    ["Officer", "", "7", "7", "3", "17"],
    ["All", "1", "11", "12", "10", "34"],
]

_VOID = {"input", "link", "meta"}


class _Reader(HTMLParser):
    def __init__(self):
        super().__init__()
        self.open = [Element("document")]

    def handle_starttag(self, tag, attrs):
        element = SubElement(self.open[-1], tag, {name: value or "" for name, value in attrs})
        if tag not in _VOID:
            self.open.append(element)

    def handle_endtag(self, tag):
        assert self.open.pop().tag == tag

    def handle_data(self, data):
        SubElement(self.open[-1], "#text").text = data


def parse(html):
    reader = _Reader()
    reader.feed(html)
    (document,) = reader.open
    return document


def by_id(document, name):
    return document.find(f".//*[@id='{name}']")


def text(element):
    return " ".join("".join(element.itertext()).split())


def rows(element):
    return [[text(cell) for cell in row if cell.tag != "#text"] for row in element.iter("tr")]
