"""What a reader sees on a page."""

_ROWS = "rows => rows.map(row => [...row.cells].map(cell => cell.innerText.trim()))"
_COLOURS = """cells => cells.map(cell => {
    const style = getComputedStyle(cell);
    return [style.color, style.backgroundColor].map(colour => colour.match(/\\d+/g).map(Number));
})"""


def rows(page, part):
    return page.locator(f"#{part} tr").evaluate_all(_ROWS)


def fits(page, width):
    page.set_viewport_size({"width": width, "height": 900})
    return page.evaluate("document.documentElement.scrollWidth") <= width


def lightness_and_contrast(cells):
    """For each cell, WCAG's luminance of its background and its contrast ratio with its text."""
    pairs = [list(map(_luminance, pair)) for pair in cells.evaluate_all(_COLOURS)]
    return [(pair[1], (max(pair) + 0.05) / (min(pair) + 0.05)) for pair in pairs]


def _luminance(colour):
    shares = (value / 255 for value in colour)
    red, green, blue = (c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in shares)
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue
